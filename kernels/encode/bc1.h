// BC1's block of colours and BC4's block of numbers, of which BC3 and BC5 are made too.
#pragma once

#include "kernels/encode/block_fit.h"

namespace texkiln {

/// `clear` has a bit for each texel that is cut out. A block with any has only three colours.
template <class F>
TK_FN void put_bc1(const Block<F, 3>& block, Word<F> clear, BlockBits<F>& bits) {
    const Subsets<F, 2> subsets{clear};
    const Mask<F> is_opaque = clear == 0u;
    const F steps = select(is_opaque, F(3.0f), F(2.0f));
    Ends<F, 3> ends = fit_ends(block, subsets, principal_lines(block, subsets), steps)[0];
    std::array<F, 2> codes{0.0f, 0.0f};
    for (int end = 0; end < 2; ++end) {
        for (int c = 0; c < 3; ++c) {
            const Level<F> level(ends[end][c], c == 1 ? 6 : 5);
            ends[end][c] = level.value;
            codes[end] = codes[end] * (c == 1 ? 64.0f : 32.0f) + level.code;
        }
    }
    const Indices<F> indices = choose_indices<F, 3, 1>(block, {}, {ends}, steps);
    // The order of the ends tells a decoder how many colours there are.
    const Mask<F> swaps = (is_opaque && codes[0] < codes[1]) || (!is_opaque && codes[0] > codes[1]);
    bits.put(select(swaps, codes[1], codes[0]), 16);
    bits.put(select(swaps, codes[0], codes[1]), 16);
    TK_ROLLED
    for (int i = 0; i < texels_in_block; ++i) {
        const F index = select(swaps, steps - indices.each[i], indices.each[i]);
        const F code = select(index == steps, F(1.0f), select(index == 0.0f, index, index + 1.0f));
        bits.put(select(subsets.is_second(i), F(3.0f), code), 2);
    }
}

/// Always with eight levels. Ends that are 7 apart give every level between them exactly.
template <class F>
TK_FN void put_bc4(const Block<F, 1>& block, BlockBits<F>& bits) {
    F low = block[0][0];
    F high = low;
    F sum = low;
    TK_ROLLED
    for (int i = 1; i < texels_in_block; ++i) {
        low = min(block[i][0], low);
        high = max(block[i][0], high);
        sum = sum + block[i][0];
    }
    const Mask<F> is_narrow = high - low <= 7.0f;
    if (!all(is_narrow)) {
        const std::array<Line<F, 1>, 1> line{{{{sum * (1.0f / texels_in_block)}, {1.0f}}}};
        const Ends<F, 1> fitted = fit_ends<F, 1, 1>(block, {}, line, 7.0f)[0];
        low = select(is_narrow, low, max(rounded(fitted[0][0]), F(0.0f)));
        high = select(is_narrow, high, min(rounded(fitted[1][0]), F(255.0f)));
    }
    low = min(low, F(248.0f));
    high = max(high, low + 7.0f);
    bits.put(high, 8);
    bits.put(low, 8);
    const F scale = 7.0f / (high - low);
    for (int half = 0; half < 2; ++half) {
        F codes = 0.0f;
        TK_ROLLED
        for (int i = 8 * half + 7; i >= 8 * half; --i) {
            const F index = rounded((high - block[i][0]) * scale);
            codes = codes * 8.0f +
                    select(index > 6.5f, F(1.0f), select(index < 0.5f, F(0.0f), index + 1.0f));
        }
        bits.put(codes, 24);
    }
}

}  // namespace texkiln
