// Follows a column of vectors through Perlin's cells, along one axis.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/math/perlin.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Where a vector lies in its cells along an axis.
struct CellPlace {
    Floats rest, faded;

    TK_FN static CellPlace at(Floats rest) { return {rest, fade(rest)}; }
};

/// One row of a column of vectors.
struct PerlinRow {
    std::array<CellPlace, 3> axes;
    Floats low, high;  ///< The shares of its cell's two faces.
};

using PerlinRows = std::array<PerlinRow, block_side>;

/// Calls `visit(first, end)` for each stretch of the rows that has no crossing within it.
template <class Visitor>
TK_FN void for_each_run(uint64_t rows, uint64_t crossings, Visitor visit) {
    uint64_t firsts = rows & (crossings | ~(rows << 1));
    uint64_t lasts = rows & (crossings >> 1 | ~(rows >> 1));
    for (; firsts != 0; firsts &= firsts - 1, lasts &= lasts - 1) {
        visit(__builtin_ctzll(firsts), __builtin_ctzll(lasts) + 1);
    }
}

/// `IsNear` promises that no coordinate needs its bounds.
template <bool IsNear>
struct Track {
    Input input;
    float scale;
    Interval extent;  ///< Of the input.

    TK_FN static Floats in_cells(Floats position, Floats scale) {
        return IsNear ? position * scale : bounded(position * scale);
    }

    TK_FN Floats at(int texel) const { return in_cells(input.at(texel), scale); }

    /// Fills in one axis of some rows of the column at `x`. Gives a bit for each of them in which
    /// a lane is in another cell than above.
    [[gnu::noinline]] uint64_t follow(int x, uint64_t rows, PerlinRows& column, int axis) const {
        const int first = __builtin_ctzll(rows);
        const int end = block_side - __builtin_clzll(rows);
        const Floats cells = scale;
        const float* from = input.data + (texel_at(x, first) & input.mask);
        const std::span own(column.data() + first, column.data() + end);
        if ((input.varies & varies_by_row) == 0) {
            const Floats here = in_cells(load(from), cells);
            const CellPlace place = CellPlace::at(here - floor(here));
            for (PerlinRow& row : own) {
                row.axes[axis] = place;
            }
            return 0;
        }
        if (IsNear && floor(extent.low * scale) == floor(extent.high * scale)) {
            const Floats cell = floor(extent.low * scale);
#pragma GCC unroll 2
            for (PerlinRow& row : own) {
                row.axes[axis] = CellPlace::at(load(from) * cells - cell);
                from += block_side;
            }
            return 0;
        }
        uint64_t stays = 0;
        Floats below = 0.0f;
        from += texel_at(0, end - first);
        for (PerlinRow* row = column.data() + end; row != own.data();) {
            const Floats here = in_cells(load(from -= block_side), cells);
            const Floats cell = floor(here);
            (--row)->axes[axis] = CellPlace::at(here - cell);
            stays = 2 * stays + ((lane_bits(cell == below) + 1) >> lane_count);
            below = cell;
        }
        return ~stays << first << 1;
    }
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
