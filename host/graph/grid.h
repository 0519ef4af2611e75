// Cells laid over UV space: an image's texels, or the coarser cells that a filter works on.
#pragma once

#include "host/support/window.h"
#include "kernels/math/vec.h"
#include "kernels/tile.h"

namespace texkiln {

struct GridAxis {
    double start;    ///< Where cell 0 begins.
    double density;  ///< Cells in a unit. Rows run against v, so theirs is negative.
    int period = 0;  ///< Cells after which it repeats, or 0.

    double cell_at(double uv) const { return (uv - start) * density; }
    double uv_at(double cell) const { return start + cell / density; }

    /// Cells about `factor` times as large, which lie alike whatever the window.
    GridAxis coarser(double factor) const;
    GridAxis finer(int factor) const { return {start, density * factor, period * factor}; }

    auto operator<=>(const GridAxis&) const = default;
};

struct Grid {
    GridAxis x, y;

    /// The cells that meet the window.
    Rect cells_in(const Window& window) const;
    Window window_of(const Rect& cells) const;

    auto operator<=>(const Grid&) const = default;
};

}  // namespace texkiln
