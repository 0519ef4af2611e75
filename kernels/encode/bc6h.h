// BC6H, unsigned, in its four modes of one subset.
#pragma once

#include "kernels/encode/bc7.h"

namespace texkiln {

/// The texels are the bits of halves, as numbers, times 64 / 31. That is what a decoder blends.
template <class F>
TK_FN BlockBits<F> encode_bc6h(const Block<F, 3>& block) {
    const Subsets<F, 1> whole;
    const Ends<F, 3> wanted = fit_ends(block, whole, principal_lines(block, whole), F(15.0f))[0];
    BlockBits<F> best;
    // Each later mode has finer ends, but they must lie closer together.
    TK_ROLLED
    for (int mode = 0; mode < 4; ++mode) {
        const int bits = mode == 3 ? 16 : 10 + mode;
        const int second_bits = 20 - bits;
        const auto top = static_cast<float>((1 << bits) - 1);
        const float step = 65536 / (top + 1);
        std::array<Ends<F, 3>, 1> codes, ends;
        F widest = 0.0f;
        for (int c = 0; c < 3; ++c) {
            for (int end = 0; end < 2; ++end) {
                const F code = clamp(floor(wanted[end][c] / step), 0.0f, top);
                codes[0][end][c] = code;
                ends[0][end][c] = select(code == top, F(65535.0f),
                                         select(code == 0.0f, code, floor((code + 0.5f) * step)));
            }
            widest = max(abs(codes[0][1][c] - codes[0][0][c]), widest);
        }
        const Mask<F> fits = widest < static_cast<float>(mode == 0 ? 1024 : 1 << (second_bits - 1));
        if (!any(fits)) {
            break;
        }
        Indices<F> indices = choose_indices(block, whole, ends, F(15.0f));
        order_ends(codes, indices, whole, 0u, 15.0f);
        BlockBits<F> made;
        made.put(Word<F>(4u * mode + 3), 5);
        for (int c = 0; c < 3; ++c) {
            made.put(to_word(codes[0][0][c]) & 1023u, 10);
        }
        for (int c = 0; c < 3; ++c) {
            const Word<F> first = to_word(codes[0][0][c]);
            const Word<F> second = to_word(codes[0][1][c]);
            made.put((mode == 0 ? second : second - first) & ((1u << second_bits) - 1),
                     second_bits);
            for (int bit = bits - 1; bit >= 10; --bit) {
                made.put(first >> bit & 1u, 1);
            }
        }
        put_indices(made, indices, 4);
        best.replace(fits, made);
    }
    return best;
}

}  // namespace texkiln
