// What every pattern is given and gives back. docs/architecture.md walks through writing one.
//
// A pattern is a struct of static members:
//   name                   as recipes know it
//   Params                 plain data, the same across an image
//   declare(table)         its parameters and outputs, stated once for every use
//   derive(params, setup)  fills in the rest of Params from the declared part, on the host
//   prepare(params, tables)  optional: builds tables in the backend's memory
//   bounds(params)         optional: a Range that holds every output, even for a point of NaN
// and then either the members of a scatter pattern (scatter.h), or
//   cost                   roughly, in additions
//   evaluate(params, point)
// A pattern that is a weighted sum of Perlin octaves says so with `shares_corners(params)`, and
// has the members that noise.h has. Drivers then share its hashes between texels.
//
// On a plane, y is the same along each row and all else is the same down each column. A pattern
// with `evaluate` may make use of that, giving the same bits, with these members:
//   separates(params)      whether it can with these parameters
//   Row                    what depends on y alone, which set(params, y) works out
//   Column<F>              evaluate(params, point, row, last) for one row after another, where
//                          `last` is the row before or null, and the point's y is unused
#pragma once

#include "kernels/math/lattice.h"

namespace texkiln {

/// The per-texel inputs.
template <class F>
struct Point {
    Vec3<F> position;
    F control;  ///< The one scalar that may vary per texel, such as a density.
};

/// The components of the outputs, in the order declared.
inline constexpr int max_values = 4;
template <class F>
using Values = std::array<F, max_values>;

/// The values that a parameter or an output may take, both ends included.
struct Range {
    double low, high;
};

inline constexpr Range scale_range{1e-3, 1e6};
inline constexpr Range seed_range{-2147483648.0, 2147483647.0};

template <class P>
concept CornerPattern = requires(typename P::Params params) {
    P::shares_corners(params);
};

}  // namespace texkiln
