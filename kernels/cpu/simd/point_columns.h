// Reads a block's points for a scatter pattern, down columns of vectors.
#pragma once

#include "kernels/cpu/simd/block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// In a `Separable` block, a column's points differ only in y.
template <class P, bool Separable>
class PointColumns {
public:
    using Params = typename P::Params;

    static constexpr bool is_paired = has_pairs && ChainedPattern<P>;
    using F = std::conditional_t<is_paired, FloatPair, Floats>;
    /// What a point does not share with its column.
    using Own = std::conditional_t<Separable, F, Point<F>>;

    TK_FN PointColumns(const Params params, const Block& block)
        : block_(block), active_(rows_of_columns(*block.active)) {
        const Input y = block.y;
        for (size_t row = 0; row < heights_.size(); ++row) {
            const Point<Floats> point{{0.0f, y.at(texel_at(0, static_cast<int>(row))), 0.0f}, 0.0f};
            heights_[row] = P::locate(params, point).position.y;
        }
    }

    TK_FN static Point<F> point_of(const Point<Floats>& top, const Own& own) {
        if constexpr (!Separable) {
            return own;
        } else if constexpr (is_paired) {
            const auto [x, y, z] = top.position;
            return {{{x, x}, own, {z, z}}, {top.control, top.control}};
        } else {
            return {{top.position.x, own, top.position.z}, top.control};
        }
    }

    /// Calls `visit(point, texel)` for the active texels in some rows of a column.
    template <class Visitor>
    TK_FN void read_column(const Params& params, const Block& io, uint64_t within, int x,
                           Visitor visit) const {
        [[maybe_unused]] const auto at = [](const Input& input, size_t texel) TK_INLINE -> F {
            const float* const first = input.data + (texel & input.mask);
            if constexpr (is_paired) {
                return {load(first), load(first + (block_side & input.mask))};
            } else {
                return load(first);
            }
        };
        const Point<Floats> top = P::locate(params, io.read(x));
        uint64_t rows = active_[x / lane_count] & within;
        for (rows = is_paired ? (rows | rows >> 1) & 0x5555555555555555 : rows; rows != 0;
             rows &= rows - 1) {
            const size_t row = __builtin_ctzll(rows);
            const size_t texel = row * block_side + x;
            if constexpr (!Separable) {
                const Vec3<F> position{at(io.x, texel), at(io.y, texel), at(io.z, texel)};
                visit(P::locate(params, Point<F>{position, at(io.control, texel)}), texel);
            } else if constexpr (is_paired) {
                visit(point_of(top, {heights_[row], heights_[row + 1]}), texel);
            } else {
                visit(point_of(top, heights_[row]), texel);
            }
        }
    }

    /// An output may have room for only its first row, if no other is active.
    TK_FN int to_second_row() const { return block_.active->end_row() > 1 ? block_side : 0; }

    TK_FN static void put(F value, float* to, int below) {
        if constexpr (is_paired) {
            store(value.second, to + below);
            store(value.first, to);
        } else {
            store(value, to);
        }
    }

private:
    const Block& block_;
    ColumnRows active_;
    std::array<Floats, Separable ? block_side : 0> heights_;  ///< Each row's y, located.
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
