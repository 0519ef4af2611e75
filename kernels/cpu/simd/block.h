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

/// How much of a side of `texels` holds distinct values.
TK_FN int distinct_columns(Varies varies, int texels) {
    return (varies & varies_by_column) != 0 ? texels : lane_count;
}

TK_FN int distinct_rows(Varies varies, int texels) {
    return (varies & varies_by_row) != 0 ? texels : 1;
}

struct Extent {
    float low, high;
};

/// Over the patch whose top left is `texel`. NaN counts as the lowest value, which is where
/// `locate` puts it.
TK_FN Extent extent(const Input& input, int texel) {
    // Each column of vectors has its own chain, as a minimum takes several cycles.
    constexpr int chains = patch_side / lane_count > 1 ? 2 : 1;
    std::array<Floats, chains> low, high;
    for (int i = 0; i < chains; ++i) {
        low[i] = high[i] = max(input.at(texel), -largest_float);
    }
    for (int y = 0; y < distinct_rows(input.varies, patch_side); ++y) {
        for (int x = 0; x < distinct_columns(input.varies, patch_side); x += chains * lane_count) {
            for (int i = 0; i < chains; ++i) {
                const Floats value =
                    max(input.at(texel + texel_at(x + i * lane_count, y)), -largest_float);
                low[i] = min(value, low[i]);
                high[i] = max(value, high[i]);
            }
        }
    }
    return {least_lane(min(low[0], low[chains - 1])),
            greatest_lane(max(high[0], high[chains - 1]))};
}

/// Calls `visit(x, y)` with the top left of each patch that has an active texel.
template <class Visitor>
TK_FN void for_each_patch(const LaneMask& active, Visitor visit) {
    for (int y = 0; y < block_side; y += patch_side) {
        uint64_t columns = 0;
        for (int row = y; row < y + patch_side; ++row) {
            columns |= active.rows[row];
        }
        for (int x = 0; x < block_side; x += patch_side) {
            if ((columns >> x & ((1u << patch_side) - 1)) != 0) {
                visit(x, y);
            }
        }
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

/// In every patch that has an active texel, the idle ones repeat an active one's inputs.
struct Block {
    Input x, y, z, control;
    std::array<float*, max_values> outputs;
    bool first_alone;  ///< The common case, in which the compiler can drop the other values.
    unsigned wanted;
    const LaneMask* active;
    void* feature_scratch;

    TK_FN bool is_active(int column, int row) const {
        return active->meets(column, row, lane_count);
    }

    /// A pair's second vector is in the next row.
    template <class F = Floats>
    TK_FN Point<F> read(int texel) const {
        const auto at = [&](const Input& input) TK_INLINE -> F {
            if constexpr (std::same_as<F, FloatPair>) {
                return {input.at(texel), input.at(texel + block_side)};
            } else {
                return input.at(texel);
            }
        };
        return {{at(x), at(y), at(z)}, at(control)};
    }

    /// An output may have room for only its first row.
    TK_FN void write(int texel, const Values<FloatPair>& values) const {
        write(texel,
              Values<Floats>{values[0].first, values[1].first, values[2].first, values[3].first});
        if (active->rows[texel / block_side + 1] != 0) {
            write(texel + block_side, Values<Floats>{values[0].second, values[1].second,
                                                     values[2].second, values[3].second});
        }
    }

    TK_FN void write(int texel, const Values<Floats>& values) const {
        if (first_alone) {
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
