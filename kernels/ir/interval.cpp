// Settles a comparison or a choice from bounds on its arguments.
#include "kernels/ir/interval.h"

namespace texkiln {
namespace {

std::optional<bool> truth(bool always, bool never) {
    return always || never ? std::optional(always) : std::nullopt;
}

}  // namespace

int chosen_by(Op op, Interval a, Interval b) {
    if (!a.is_known() || !b.is_known()) {
        return -1;
    }
    const auto [lower, higher] = op == Op::min ? std::pair(a, b) : std::pair(b, a);
    return lower.high < higher.low ? 0 : lower.low >= higher.high ? 1 : -1;
}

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
