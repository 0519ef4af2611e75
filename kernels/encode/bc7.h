// BC7. One line in mode 6 is tried first. Where that misses, two lines are tried (modes 1 and 3),
// and a line with one channel set apart (mode 5).
#pragma once

#include "kernels/encode/block_fit.h"

namespace texkiln {

inline constexpr int bc7_partitions = 64;
/// Of so many pairs of ends, the one that seems best is tried on the texels.
inline constexpr int odd_tries = 5;

/// The first texel of the first subset and the anchor of the second are stored without their
/// highest bit, so the ends are swapped where that is set.
template <class F, size_t Channels, size_t Count>
TK_FN void order_ends(std::array<Ends<F, Channels>, Count>& codes, Indices<F>& indices,
                      const Subsets<F, Count>& subsets, Word<F> anchor, float steps) {
    std::array<F, Count> leading;
    leading[0] = leading[Count - 1] = indices.each[0];
    if constexpr (Count == 2) {
        for (const uint32_t i : {2u, 6u, 8u, 15u}) {
            leading[1] = select(anchor == i, indices.each[i], leading[1]);
        }
    }
    for (size_t s = 0; s < Count; ++s) {
        for (size_t c = 0; c < Channels; ++c) {
            const F first = codes[s][0][c];
            codes[s][0][c] = select(leading[s] > steps / 2, codes[s][1][c], first);
            codes[s][1][c] = select(leading[s] > steps / 2, first, codes[s][1][c]);
        }
    }
    TK_ROLLED
    for (int i = 0; i < texels_in_block; ++i) {
        const F own = subsets.own(i, [&](int s) TK_INLINE { return leading[s]; });
        indices.each[i] = select(own > steps / 2, steps - indices.each[i], indices.each[i]);
    }
}

template <class F>
TK_FN void put_indices(BlockBits<F>& made, const Indices<F>& indices, int bits) {
    for (int half = 0; half < 2; ++half) {
        Word<F> word = 0u;
        TK_ROLLED
        for (int i = 8 * half + 7; i >= 8 * half; --i) {
            word = word << (i == 0 ? bits - 1 : bits) | to_word(indices.each[i]);
        }
        made.put(word, 8 * bits - 1 + half);
    }
}

template <class F>
TK_FN void put_indices(BlockBits<F>& made, const Indices<F>& indices, int bits, Word<F> anchor) {
    std::array<Word<F>, 2> halves{0u, 0u};
    for (int half = 0; half < 2; ++half) {
        TK_ROLLED
        for (int i = 8 * half + 7; i >= 8 * half; --i) {
            const Word<F> shorter = halves[half] << (bits - 1);
            halves[half] =
                select(anchor == (i == 0 ? anchor : Word<F>(1u * i)), shorter, shorter << 1) |
                to_word(indices.each[i]);
        }
    }
    // The first half takes the second's lowest bit if it is itself a bit short.
    const Mask<F> is_early = is_below(anchor, Word<F>(8u));
    made.put(select(is_early, halves[0] | (halves[1] & 1u) << (8 * bits - 2), halves[0]),
             8 * bits - 1);
    made.put(select(is_early, halves[1] >> 1, halves[1]), 8 * bits - 1);
}

/// Rounds a line's ends to levels whose lowest bit all channels share, and gives their codes. The
/// two ends may have to share it too.
template <class F, size_t Channels>
TK_FN Ends<F, Channels> round_ends(Ends<F, Channels>& ends, int bits, bool shares_parity) {
    Ends<F, Channels> codes;
    Color<F, Channels> carried = make_color<F, Channels>([](size_t) TK_INLINE { return 0.0f; });
    F gain = 0.0f;  // of odd levels over even ones
    TK_UNROLLED
    for (int end = 0; end < 2; ++end) {
        std::array<std::array<Level<F>, 2>, Channels> levels;
        F own_gain = 0.0f;
        for (size_t c = 0; c < Channels; ++c) {
            // The second end makes up for some of the first one's rounding.
            const F wanted = ends[end][c] + 0.35f * carried[c];
            levels[c] = {Level<F>(wanted, bits, 0), Level<F>(wanted, bits, 1)};
            const F even = levels[c][0].value - wanted;
            const F odd = levels[c][1].value - wanted;
            own_gain = own_gain + (even * even - odd * odd);
        }
        gain = end == 1 && shares_parity ? gain : own_gain;
        for (size_t c = 0; c < Channels; ++c) {
            const F value = select(gain > 0.0f, levels[c][1].value, levels[c][0].value);
            codes[end][c] = select(gain > 0.0f, levels[c][1].code, levels[c][0].code);
            carried[c] = ends[end][c] - value;
            ends[end][c] = value;
        }
    }
    return codes;
}

/// In mode 6, an opaque alpha makes every channel of both ends odd. A short line has steps to
/// spare, so it may be lengthened until it meets such ends.
template <class F, size_t Channels>
TK_FN Ends<F, Channels> odd_ends(const Ends<F, Channels>& wanted, const Line<F, Channels>& line,
                                 int first_try) {
    const auto nearest_odd = [](F x) TK_INLINE {
        return 2.0f * clamp(floor(x * 0.5f), 0.0f, 127.0f) + 1.0f;
    };
    const auto way =
        make_color<F, Channels>([&](size_t c) TK_INLINE { return wanted[1][c] - wanted[0][c]; });
    const F length2 = dot(way, way);
    Ends<F, Channels> best = wanted;
    F lowest = largest_float;
    TK_ROLLED
    for (int attempt = first_try; attempt < first_try + odd_tries; ++attempt) {
        const float more = static_cast<float>(attempt) * 0.55f;
        const float skew = 0.6f * static_cast<float>(attempt % 4 - 1);
        Ends<F, Channels> ends;
        Color<F, Channels> span, offset;
        for (size_t c = 0; c < Channels; ++c) {
            // The second end makes up for the first one's rounding.
            ends[0][c] = nearest_odd(wanted[0][c] - more * line.axis[c]);
            ends[1][c] =
                nearest_odd(wanted[1][c] + (wanted[0][c] - ends[0][c]) + skew * line.axis[c]);
            span[c] = ends[1][c] - ends[0][c];
            offset[c] = line.mean[c] - ends[0][c];
        }
        // A texel's error: from the line's being moved, from its being turned, and from its steps.
        const F span2 = dot(span, span);
        const F inverse = 1.0f / max(span2, F(1e-3f));
        const auto across2 = [&](const Color<F, Channels>& x) TK_INLINE {
            return dot(x, x) - dot(x, span) * dot(x, span) * inverse;
        };
        const F cost = across2(offset) + across2(way) * (1.0f / 12) +
                       span2 * (1.0f / (12 * 15 * 15)) +
                       0.5f * max(length2 - span2, F(0.0f)) * inverse;
        for (size_t k = 0; k < 2 * Channels; ++k) {
            best[k % 2][k / 2] = select(cost < lowest, ends[k % 2][k / 2], best[k % 2][k / 2]);
        }
        lowest = min(cost, lowest);
    }
    return best;
}

/// `Channels` is 3 for an opaque image, and otherwise 4.
template <class F, size_t Channels>
class Bc7Encoder {
public:
    /// A partition is its second subset's texels, with that subset's anchor in the upper 16 bits.
    /// After them all come, as floats, the sums of the reciprocals of their subsets' sizes.
    TK_FN Bc7Encoder(const Block<F, Channels>& block, const uint32_t* partitions)
        : block_(block), partitions_(partitions) {}

    TK_FN BlockBits<F> encode() {
        const std::array<Line<F, Channels>, 1> line = principal_lines(block_, Subsets<F, 1>());
        F clearness = 0.0f;
        for (int i = 0; Channels == 4 && i < texels_in_block; ++i) {
            clearness = clearness + (255.0f - block_[i][Channels - 1]);
        }
        try_one_line(line, clearness == 0.0f);
        const Mask<F> misses = error_ > good_enough;
        if (any(misses)) {
            try_others(line[0], misses, clearness == 0.0f);
        }
        return best_;
    }

private:
    /// A squared error that leaves too little to gain.
    static constexpr float good_enough = 16;
    /// Below these errors, modes 1 and 5 hardly ever win.
    static constexpr float needs_more_steps = 40, needs_channel_apart = 30;

    TK_FN void offer(Mask<F> is_allowed, F error, const BlockBits<F>& made) {
        const Mask<F> wins = is_allowed && error < error_;
        best_.replace(wins, made);
        error_ = select(wins, error, error_);
    }

    TK_FN void try_one_line(const std::array<Line<F, Channels>, 1>& line, Mask<F> is_opaque) {
        const Subsets<F, 1> whole;
        const Ends<F, Channels> wanted = fit_ends(block_, whole, line, F(15.0f))[0];
        Ends<F, Channels> free = wanted;
        if constexpr (Channels == 4) {
            round_ends(free, 8, false);
        }
        std::array<Ends<F, Channels>, 1> codes{free};
        Indices<F> indices;
        indices.error = largest_float;
        for (F& index : indices.each) {
            index = 0.0f;
        }
        TK_ROLLED
        for (int round = 0; round < 3; ++round) {
            Ends<F, Channels> ends = odd_ends(wanted, line[0], round * odd_tries);
            for (size_t k = 0; Channels == 4 && k < 2 * Channels; ++k) {
                ends[k % 2][k / 2] = select(is_opaque, ends[k % 2][k / 2], free[k % 2][k / 2]);
            }
            const Indices<F> tried =
                choose_indices<F, Channels, 1>(block_, whole, {ends}, F(15.0f));
            const Mask<F> wins = tried.error < indices.error;
            for (size_t k = 0; k < 2 * Channels; ++k) {
                codes[0][k % 2][k / 2] = select(wins, ends[k % 2][k / 2], codes[0][k % 2][k / 2]);
            }
            for (int i = 0; i < texels_in_block; ++i) {
                indices.each[i] = select(wins, tried.each[i], indices.each[i]);
            }
            indices.error = min(tried.error, indices.error);
        }
        order_ends(codes, indices, whole, 0u, 15.0f);
        best_.put(Word<F>(1u << 6), 7);
        for (size_t c = 0; c < 4; ++c) {
            for (int end = 0; end < 2; ++end) {
                best_.put(c < Channels ? to_word(codes[0][end][c % Channels]) >> 1 : Word<F>(127u),
                          7);
            }
        }
        best_.put(to_word(codes[0][0][0]) & 1u, 1);
        best_.put(to_word(codes[0][1][0]) & 1u, 1);
        put_indices(best_, indices, 4);
        error_ = indices.error;
    }

    /// What one line misses says where to cut the block, and which channel to set apart.
    TK_FN void try_others(const Line<F, Channels>& line, Mask<F> misses, Mask<F> is_opaque) {
        std::array<F, texels_in_block> along;
        Block<F, Channels> rest;
        Block<F, 3> colors;
        TK_ROLLED
        for (int i = 0; i < texels_in_block; ++i) {
            const auto offset = make_color<F, Channels>(
                [&](size_t c) TK_INLINE { return block_[i][c] - line.mean[c]; });
            along[i] = dot(offset, line.axis);
            rest[i] = make_color<F, Channels>(
                [&](size_t c) TK_INLINE { return offset[c] - along[i] * line.axis[c]; });
            colors[i] = {block_[i][0], block_[i][1], block_[i][2]};
        }
        const Color<F, Channels> second = principal_lines(rest, Subsets<F, 1>())[0].axis;
        TK_ROLLED
        for (int cut = 0; cut < 3; ++cut) {
            // The cut goes across the line, then along it, and then crosswise.
            const Mask<F> is_allowed =
                misses && is_opaque && error_ > (cut < 2 ? good_enough : needs_more_steps);
            if (!any(is_allowed)) {
                break;
            }
            std::array<F, texels_in_block> sides;
            for (int i = 0; i < texels_in_block; ++i) {
                sides[i] =
                    cut == 0 ? along[i] : dot(rest[i], second) * (cut == 1 ? F(1.0f) : along[i]);
            }
            try_two_lines(colors, best_partition(sides), is_allowed);
        }
        const Mask<F> still_misses = misses && error_ > needs_channel_apart;
        if (any(still_misses)) {
            try_channel_apart(second, still_misses, is_opaque);
        }
    }

    /// The partition whose subsets' means differ most, for numbers that add up to about 0. Its
    /// number is in bits 20 and up.
    TK_FN Word<F> best_partition(const std::array<F, texels_in_block>& numbers) const {
        std::array<std::array<F, 16>, 4> sums;  // of each choice of texels in each row
        TK_ROLLED
        for (int row = 0; row < 4; ++row) {
            sums[row][0] = 0.0f;
            TK_UNROLLED
            for (int choice = 1; choice < 16; ++choice) {
                const int last = choice >= 8 ? 3 : choice >= 4 ? 2 : choice >> 1;
                sums[row][choice] = sums[row][choice - (1 << last)] + numbers[4 * row + last];
            }
        }
        // A score's lowest bits are given over to the partition's number.
        F highest = 0.0f;
        TK_ROLLED
        for (uint32_t p = 0; p < bc7_partitions; ++p) {
            const uint32_t texels = partitions_[p];
            const F sum = (sums[0][texels & 15] + sums[1][texels >> 4 & 15]) +
                          (sums[2][texels >> 8 & 15] + sums[3][texels >> 12 & 15]);
            const F score = sum * sum * from_bits(partitions_[bc7_partitions + p]) + 1e-6f;
            highest = max(from_bits((to_bits(score) & ~63u) | p), highest);
        }
        const Word<F> number = to_bits(highest) & 63u;
        return gather(partitions_, number) | number << 20;
    }

    /// Mode 3 has finer ends, and mode 1 more steps between them.
    TK_FN void try_two_lines(const Block<F, 3>& colors, Word<F> partition, Mask<F> is_allowed) {
        const Subsets<F, 2> subsets{partition};
        const Word<F> anchor = partition >> 16 & 15u;
        const std::array<Line<F, 3>, 2> lines = principal_lines(colors, subsets);
        TK_ROLLED
        for (int mode = 3; mode >= 1; mode -= 2) {
            is_allowed = is_allowed && error_ > (mode == 3 ? 0.0f : needs_more_steps);
            if (!any(is_allowed)) {
                break;
            }
            const int bits = mode == 3 ? 8 : 7;
            const float steps = mode == 3 ? 3 : 7;
            std::array<Ends<F, 3>, 2> ends = fit_ends(colors, subsets, lines, F(steps));
            std::array<Ends<F, 3>, 2> codes{round_ends(ends[0], bits, mode == 1),
                                            round_ends(ends[1], bits, mode == 1)};
            Indices<F> indices = choose_indices(colors, subsets, ends, F(steps));
            if (!any(is_allowed && indices.error < error_)) {
                continue;
            }
            order_ends(codes, indices, subsets, anchor, steps);
            BlockBits<F> made;
            made.put(Word<F>(1u << mode), mode + 1);
            made.put(partition >> 20, 6);
            for (int c = 0; c < 3; ++c) {
                Word<F> word = 0u;
                for (int end = 3; end >= 0; --end) {
                    word = word << (bits - 1) | to_word(codes[end / 2][end % 2][c]) >> 1;
                }
                made.put(word, 4 * (bits - 1));
            }
            for (int end = 0; end < 4; ++end) {
                if (mode == 3 || end % 2 == 0) {
                    made.put(to_word(codes[end / 2][end % 2][0]) & 1u, 1);
                }
            }
            put_indices(made, indices, mode == 3 ? 2 : 3, anchor);
            offer(is_allowed, indices.error, made);
        }
    }

    /// The channel that strays most changes places with alpha, and gets indices of its own.
    TK_FN void try_channel_apart(const Color<F, Channels>& stray, Mask<F> is_allowed,
                                 Mask<F> is_opaque) {
        F rotation = 0.0f;
        F widest =
            Channels == 4 ? select(is_opaque, F(-1.0f), 2.0f * abs(stray[Channels - 1])) : F(-1.0f);
        for (int c = 0; c < 3; ++c) {
            rotation = select(abs(stray[c]) > widest, F(static_cast<float>(c + 1)), rotation);
            widest = max(abs(stray[c]), widest);
        }
        Block<F, 3> colors;
        Block<F, 1> apart;
        TK_ROLLED
        for (int i = 0; i < texels_in_block; ++i) {
            const F alpha = Channels == 4 ? block_[i][Channels - 1] : F(255.0f);
            apart[i][0] = alpha;
            for (int c = 0; c < 3; ++c) {
                const Mask<F> is_apart = rotation == static_cast<float>(c + 1);
                colors[i][c] = select(is_apart, alpha, block_[i][c]);
                apart[i][0] = select(is_apart, block_[i][c], apart[i][0]);
            }
        }
        BlockBits<F> made;
        made.put(Word<F>(1u << 5), 6);
        made.put(rotation, 2);
        const Indices<F> color_indices = put_line(made, colors, 7);
        const Indices<F> apart_indices = put_line(made, apart, 8);
        put_indices(made, color_indices, 2);
        put_indices(made, apart_indices, 2);
        offer(is_allowed, color_indices.error + apart_indices.error, made);
    }

    template <size_t Size>
    TK_FN static Indices<F> put_line(BlockBits<F>& made, const Block<F, Size>& block, int bits) {
        const Subsets<F, 1> whole;
        std::array<Ends<F, Size>, 1> ends =
            fit_ends(block, whole, principal_lines(block, whole), F(3.0f));
        std::array<Ends<F, Size>, 1> codes;
        for (size_t k = 0; k < 2 * Size; ++k) {
            const Level<F> level(ends[0][k % 2][k / 2], bits);
            ends[0][k % 2][k / 2] = level.value;
            codes[0][k % 2][k / 2] = level.code;
        }
        Indices<F> indices = choose_indices(block, whole, ends, F(3.0f));
        order_ends(codes, indices, whole, 0u, 3.0f);
        for (size_t k = 0; k < 2 * Size; ++k) {
            made.put(codes[0][k % 2][k / 2], bits);
        }
        return indices;
    }

    const Block<F, Channels>& block_;
    const uint32_t* partitions_;
    BlockBits<F> best_;
    F error_;
};

}  // namespace texkiln
