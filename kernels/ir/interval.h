// Bounds on an operation's result, from bounds on its arguments.
//
// Rounding to nearest is monotonic, so bounds computed with the same exact operations hold.
#pragma once

#include <limits>
#include <optional>

#include "kernels/ir/ops.h"

namespace texkiln {

/// Holds every value, or is unknown: then one may be NaN or infinite.
struct Interval {
    float low, high;

    TK_FN bool is_known() const { return low >= -largest_float && high <= largest_float; }
};

inline constexpr Interval unbounded{-std::numeric_limits<float>::infinity(),
                                    std::numeric_limits<float>::infinity()};

/// Whether bounds on an operation's arguments say anything of its result.
TK_FN bool has_bounds(Op op) { return op <= Op::sqrt && op != Op::modulo && !is_comparison(op); }

namespace intervals {

TK_FN Interval hull(float a, float b, float c, float d) {
    return {min(min(a, b), min(c, d)), max(max(a, b), max(c, d))};
}

TK_FN Interval sum(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
TK_FN Interval negated(Interval a) { return {-a.high, -a.low}; }

TK_FN Interval product(Interval a, Interval b) {
    return hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
}

TK_FN Interval ratio(Interval a, Interval b) {
    if (b.low <= 0 && b.high >= 0) {
        return unbounded;
    }
    return hull(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
}

TK_FN Interval magnitude(Interval a) {
    return {max(max(a.low, -a.high), 0.0f), max(a.high, -a.low)};
}

TK_FN std::optional<bool> truth(bool always, bool never) {
    return always || never ? std::optional(always) : std::nullopt;
}

}  // namespace intervals

/// From bounds on the first three arguments, with any known bounds for one that it lacks.
/// `is_square` says that the first two are one value.
TK_FN Interval bounds_of(Op op, const std::array<Interval, 3>& arguments, bool is_square) {
    using namespace intervals;
    if (is_comparison(op) || op == Op::random || op == Op::cell_noise || op == Op::unit) {
        return {0, 1};
    }
    const auto& [a, b, c] = arguments;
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

/// The place of the argument that a `min` or a `max` is sure to pick, or -1.
TK_FN int chosen_by(Op op, Interval a, Interval b) {
    if (!a.is_known() || !b.is_known()) {
        return -1;
    }
    const Interval lower = op == Op::min ? a : b;
    const Interval higher = op == Op::min ? b : a;
    return lower.high < higher.low ? 0 : lower.low >= higher.high ? 1 : -1;
}

/// A comparison's result, if the bounds settle it.
TK_FN std::optional<bool> settled_by(Op op, Interval a, Interval b) {
    if (!a.is_known() || !b.is_known()) {
        return std::nullopt;
    }
    const bool apart = a.high < b.low || b.high < a.low;
    const bool same = a.low == b.high && a.high == b.low;
    switch (op) {
        case Op::less: return intervals::truth(a.high < b.low, a.low >= b.high);
        case Op::less_equal: return intervals::truth(a.high <= b.low, a.low > b.high);
        case Op::equal: return intervals::truth(same, apart);
        case Op::not_equal: return intervals::truth(apart, same);
        default: return std::nullopt;
    }
}

}  // namespace texkiln
