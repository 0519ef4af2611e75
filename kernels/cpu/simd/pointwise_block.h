// Runs a pattern that has no features over a block.
#pragma once

#include "kernels/cpu/simd/octave_block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
void run_each_point(const typename P::Params params, const Block block) {
    for (int y = block.active->first_row(), end = block.active->end_row(); y < end; ++y) {
        for (int x = 0; x < block_side; x += lane_count) {
            if (block.is_active(x, y)) {
                block.write(texel_at(x, y), P::evaluate(params, block.read(texel_at(x, y))));
            }
        }
    }
}

template <class P>
void run_rows_and_columns(const typename P::Params params, const Block block) {
    const int first = block.active->first_row();
    const int end = block.active->end_row();
    std::array<typename P::Row, block_side> rows;
    for (int y = first; y < end; ++y) {
        rows[y].set(params, one_lane(block.y.at(texel_at(0, y)), 0));
    }
    typename P::template Column<Floats> column{};
    for_each_column(*block.active, [&](int x) TK_INLINE {
        const Point<Floats> point = block.read(texel_at(x, first));
        const typename P::Row* last = nullptr;
        for (int y = first; y < end; last = &rows[y++]) {
            block.write(texel_at(x, y), column.evaluate(params, point, rows[y], last));
        }
    });
}

template <class P>
TK_FN void run_pointwise(const typename P::Params& params, const Block& block) {
    if constexpr (CornerPattern<P>) {
        if (P::shares_corners(params)) {
            const OctaveSum sum(block);
            for (int i = 0; i < params.octaves; ++i) {
                sum.add({P::octave(params, i), params.weights[i], i == 0, params.middle});
            }
            return;
        }
    } else if constexpr (requires { P::separates(params); }) {
        if (P::separates(params) && block.is_separable()) {
            run_rows_and_columns<P>(params, block);
            return;
        }
    }
    run_each_point<P>(params, block);
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
