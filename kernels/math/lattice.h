// The grid of unit cells under a pattern: how positions map to it, and where it repeats.
#pragma once

#include "kernels/math/vec.h"

namespace texkiln {

/// Coordinates are clamped to this many cells, below which floats count cells exactly.
inline constexpr float lattice_extent = 0x1p23f;

template <class F>
TK_FN F bounded(F coordinate) {
    return clamp(coordinate, -lattice_extent, lattice_extent);
}

/// A whole number brought into [0, period). A period of 0 means no repetition.
template <class F>
TK_FN F wrap(F cell, float period) {
    return period > 0.0f ? cell - floor(cell / period) * period : cell;
}

struct Lattice {
    Vec3<float> scale;   ///< Cells for each unit of position. A flat lattice has z = 0.
    Vec3<float> period;  ///< Cells after which each axis repeats, or 0.

    /// A position in cells: always finite, even for NaN.
    template <class F>
    TK_FN Vec3<F> locate(Vec3<F> position) const {
        return {bounded(position.x * scale.x), bounded(position.y * scale.y),
                scale.z == 0.0f ? F(0.0f) : bounded(position.z * scale.z)};
    }

    /// The hash key of the cell with this lowest corner. Only the key wraps, so a feature
    /// that crosses the seam is the same feature on both sides.
    template <class F>
    TK_FN Vec3<Word<F>> key(Vec3<F> corner) const {
        return {to_word(wrap(corner.x, period.x)), to_word(wrap(corner.y, period.y)),
                to_word(wrap(corner.z, period.z))};
    }
};

}  // namespace texkiln
