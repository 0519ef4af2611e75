// A pattern's inputs and outputs over one block of texels.
#pragma once

#include "kernels/cpu/simd/pairs.h"
#include "kernels/cpu/simd_kernels.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// A texel's place in any buffer.
TK_FN int texel_at(int x, int y) { return y * block_side + x; }

/// A value that is the same along an axis is stored once along it: in the first row, in the first
/// vector of each row, or in a single vector. Masking a texel's place finds it.
struct Input {
    const float* data;
    Varies varies;
    int mask;

    TK_FN static Input of(const float* data, Varies varies) {
        return {data, varies,
                ((varies & varies_by_column) != 0 ? block_side - 1 : 0) |
                    ((varies & varies_by_row) != 0 ? -block_side : 0)};
    }

    TK_FN Floats at(int texel) const { return load(data + (texel & mask)); }
};

/// A bit for each patch that has an active texel, row by row.
TK_FN uint32_t active_patches(const LaneMask& active) {
    uint32_t patches = 0;
    for (int y = 0; y < block_side; y += patch_side) {
        uint64_t columns = 0;
        for (int row = y; row < y + patch_side; ++row) {
            columns |= active.rows[row];
        }
        // The product brings the bit of each group down to its neighbours'.
        patches |= static_cast<uint32_t>(LaneMask::group_bits(columns) * 0x0001000200040008 >> 48)
                   << y / patch_side * patches_across;
    }
    return patches;
}

struct Patch {
    int number;

    TK_FN int x() const { return number % patches_across * patch_side; }
    TK_FN int y() const { return number / patches_across * patch_side; }
    TK_FN int texel() const { return texel_at(x(), y()); }
    TK_FN uint64_t rows() const { return ((uint64_t{1} << patch_side) - 1) << y(); }
};

template <class Visitor>
TK_FN void for_each_patch(uint32_t patches, Visitor visit) {
    for (; patches != 0; patches &= patches - 1) {
        visit(Patch{__builtin_ctz(patches)});
    }
}

/// Calls `visit(x)` for each column of vectors that has an active texel.
template <class Visitor>
TK_FN void for_each_column(const LaneMask& active, Visitor visit) {
    for (int x = 0; x < block_side; x += lane_count) {
        if ((active.used_columns >> x & ((1u << lane_count) - 1)) != 0) {
            visit(x);
        }
    }
}

/// Calls `visit<output>()` for each, so that the compiler keeps only the work for that one.
template <class Visitor>
TK_FN void for_each_output(Visitor visit) {
    [&]<int... Output>(std::integer_sequence<int, Output...> /*outputs*/) TK_INLINE {
        (visit.template operator()<Output>(), ...);
    }
    (std::make_integer_sequence<int, max_values>());
}

/// For each column of vectors, a bit for each row in which it may have an active texel.
using ColumnRows = std::array<uint64_t, block_side / lane_count>;

TK_FN ColumnRows rows_of_columns(const LaneMask& active) {
    constexpr uint64_t field = (uint64_t{1} << lane_count) - 1;
    ColumnRows columns{};
    if (active.groups == block_side * groups_in_row) {  // few vectors are idle, if any
        for (uint64_t& rows : columns) {
            rows = ~uint64_t{0};
        }
        return columns;
    }
    for (int band = 0; band < block_side; band += lane_count) {
        uint64_t fields = 0;  // each column's bits for these rows
        for (int y = 0; y < lane_count; ++y) {
            fields |= LaneMask::group_bits<lane_count>(active.rows[band + y]) << y;
        }
        for (size_t i = 0; i < columns.size(); ++i) {
            columns[i] |= (fields >> i * lane_count & field) << band;
        }
    }
    return columns;
}

/// In every patch that has an active texel, the idle ones repeat an active one's inputs.
struct Block {
    Input x, y, z, control;
    std::array<float*, max_values> outputs;
    unsigned wanted;
    const LaneMask* active;
    uint32_t patches;  ///< The active ones.
    const CallJob* job;

    TK_FN bool is_active(int column, int row) const {
        return active->meets(column, row, lane_count);
    }

    TK_FN Point<Floats> read(int texel) const {
        return {{x.at(texel), y.at(texel), z.at(texel)}, control.at(texel)};
    }

    TK_FN void write(int texel, const Values<Floats>& values) const {
        if (wanted == 1) {  // the common case, in which the compiler can drop the other values
            store(values[0], outputs[0] + texel);
            return;
        }
        for (int i = 0; i < max_values; ++i) {
            if (outputs[i] != nullptr) {
                store(values[i], outputs[i] + texel);
            }
        }
    }

    /// Whether y alone changes from row to row, and all else only from column to column.
    TK_FN bool is_separable() const {
        return (y.varies & varies_by_column) == 0 &&
               ((x.varies | z.varies | control.varies) & varies_by_row) == 0;
    }
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
