// Bounds on an operation's result, from bounds on its arguments.
//
// Rounding to nearest is monotonic, so bounds computed with the same exact operations hold.
#pragma once

#include <limits>
#include <optional>

#include "kernels/cpu/simd_kernels.h"

namespace texkiln {

inline constexpr Interval unbounded{-std::numeric_limits<float>::infinity(),
                                    std::numeric_limits<float>::infinity()};

/// Whether `bounds_of` can say anything of an operation that is no comparison.
inline bool has_bounds(Op op) {
    return op <= Op::sqrt && op != Op::modulo && op != Op::multiply_add;
}

/// The arguments must be known, but for a select's first. `is_square` says that the first two are
/// one value.
Interval bounds_of(Op op, const std::array<Interval, 3>& arguments, bool is_square);

/// A comparison's result, if known bounds settle it.
std::optional<bool> settled_by(Op op, Interval a, Interval b);

}  // namespace texkiln
