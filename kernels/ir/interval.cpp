// Settles a comparison from bounds on its arguments.
#include "kernels/ir/interval.h"

namespace texkiln {
namespace {

std::optional<bool> truth(bool always, bool never) {
    return always || never ? std::optional(always) : std::nullopt;
}

}  // namespace

std::optional<bool> settled_by(Op op, Interval a, Interval b) {
    const bool apart = a.high < b.low || b.high < a.low;
    const bool same = a.low == b.high && a.high == b.low;
    switch (op) {
        case Op::less: return truth(a.high < b.low, a.low >= b.high);
        case Op::less_equal: return truth(a.high <= b.low, a.low > b.high);
        case Op::equal: return truth(same, apart);
        case Op::not_equal: return truth(apart, same);
        default: return std::nullopt;
    }
}

}  // namespace texkiln
