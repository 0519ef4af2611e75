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
inline bool has_bounds(Op op) { return op <= Op::sqrt && op != Op::modulo && !is_comparison(op); }

/// From bounds on the first three arguments, with zeros for any that it lacks. `is_square` says
/// that the first two are one value.
Interval bounds_of(Op op, const std::array<Interval, 3>& arguments, bool is_square);

/// A comparison's result, if known bounds settle it.
std::optional<bool> settled_by(Op op, Interval a, Interval b);

}  // namespace texkiln
