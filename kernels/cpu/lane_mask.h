// A block of texels, and a set of them.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

/// The side of the square of texels that goes through the program together.
inline constexpr int block_side = 64;
inline constexpr int block_texels = block_side * block_side;
/// Work is skipped in groups of this many texels of a row.
inline constexpr int group_width = 16;
inline constexpr int groups_in_row = block_side / group_width;

/// The axes along which a value changes, as bits. It is stored once along the others.
enum Varies : uint8_t {
    varies_never = 0,
    varies_by_column = 1,
    varies_by_row = 2,
    varies_by_texel = 3
};

/// A value over a block: one float, one for each column or row, or one for each texel.
struct BlockView {
    const float* data;
    Varies varies;

    TK_FN float at(int x, int y) const {
        return data[varies == varies_by_texel    ? y * block_side + x
                    : varies == varies_by_column ? x
                    : varies == varies_by_row    ? y
                                                 : 0];
    }
};

/// A bit for each texel, with the leftmost lowest.
using RowBits = std::array<uint64_t, block_side>;

struct LaneMask {
    RowBits rows;
    // `summarise` works out the rest.
    uint64_t used_columns, used_rows;
    int groups;  ///< The number of groups that have any texel in the set.

    /// From the block's top left corner.
    TK_FN static LaneMask rectangle(int width, int height) {
        LaneMask mask{};
        for (int y = 0; y < height; ++y) {
            mask.rows[y] = ~uint64_t{0} >> (block_side - width);
        }
        mask.summarise();
        return mask;
    }

    /// The lowest bit of each group that has any.
    template <int Width = group_width>
    TK_FN static uint64_t group_bits(uint64_t row) {
        constexpr uint64_t tops = ~uint64_t{0} / ((uint64_t{1} << Width) - 1) << (Width - 1);
        return ((((row & ~tops) + ~tops) | row) & tops) >> (Width - 1);
    }

    TK_FN void summarise() {
        uint64_t columns = 0, used = 0, counts = 0;
        for (uint64_t y = 0; y < block_side; ++y) {
            columns |= rows[y];
            used |= uint64_t{rows[y] != 0} << y;
            counts += group_bits(rows[y]);
        }
        used_columns = columns;
        used_rows = used;
        groups = static_cast<int>(counts * 0x0001000100010001 >> 48);
    }

    /// For a set that has no other row.
    TK_FN void set_first_row(uint64_t row) {
        rows[0] = used_columns = row;
        used_rows = row != 0 ? 1 : 0;
        groups = __builtin_popcountll(group_bits(row));
    }

    TK_FN bool is_empty() const { return used_rows == 0; }
    TK_FN int first_row() const { return __builtin_ctzll(used_rows); }
    TK_FN int end_row() const { return block_side - __builtin_clzll(used_rows); }
    TK_FN int first_column() const { return __builtin_ctzll(rows[first_row()]); }

    /// Whether any of `count` texels from x on is in the set.
    TK_FN bool meets(int x, int y, int count) const {
        return (rows[y] >> x & ((uint64_t{1} << count) - 1)) != 0;
    }
};

}  // namespace texkiln
