// Bounds on an operation's result, from bounds on its arguments.
#include "kernels/ir/interval.h"

namespace texkiln {
namespace {

Interval hull(float a, float b, float c, float d) {
    return {min(min(a, b), min(c, d)), max(max(a, b), max(c, d))};
}

Interval sum(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
Interval negated(Interval a) { return {-a.high, -a.low}; }

Interval product(Interval a, Interval b) {
    return hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
}

Interval ratio(Interval a, Interval b) {
    if (b.low <= 0 && b.high >= 0) {
        return unbounded;
    }
    return hull(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
}

Interval magnitude(Interval a) { return {max(max(a.low, -a.high), 0.0f), max(a.high, -a.low)}; }

std::optional<bool> truth(bool always, bool never) {
    return always || never ? std::optional(always) : std::nullopt;
}

}  // namespace

Interval bounds_of(Op op, const std::array<Interval, 3>& arguments, bool is_square) {
    if (is_comparison(op) || op == Op::random || op == Op::cell_noise || op == Op::unit) {
        return {0, 1};
    }
    const auto [a, b, c] = arguments;
    if (!(a.is_known() || op == Op::select) || !b.is_known() || !c.is_known()) {
        return unbounded;
    }
    switch (op) {
        case Op::add: return sum(a, b);
        case Op::subtract: return sum(a, negated(b));
        case Op::multiply: return is_square ? product(magnitude(a), magnitude(a)) : product(a, b);
        case Op::divide: return ratio(a, b);
        case Op::min: return {min(a.low, b.low), min(a.high, b.high)};
        case Op::max: return {max(a.low, b.low), max(a.high, b.high)};
        case Op::select: return hull(b.low, b.high, c.low, c.high);
        case Op::mix: return sum(product(a, sum({1, 1}, negated(c))), product(b, c));
        case Op::negate: return negated(a);
        case Op::abs: return magnitude(a);
        case Op::floor: return {floor(a.low), floor(a.high)};
        case Op::sqrt: return {sqrt(max(a.low, 0.0f)), sqrt(max(a.high, 0.0f))};
        default: return unbounded;
    }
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
