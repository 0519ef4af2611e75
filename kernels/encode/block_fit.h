// What all block compression shares: fitting a line of colours to 4x4 texels, and packing bits.
//
// Each lane holds a block of its own. The fit takes the texels' principal axis, and then moves the
// line's ends by least squares.
#pragma once

#include "kernels/team.h"

namespace texkiln {

inline constexpr int texels_in_block = 16;

template <class F, size_t Channels>
using Color = std::array<F, Channels>;

template <class F, size_t Channels>
using Block = std::array<Color<F, Channels>, texels_in_block>;

template <class F, size_t Channels>
using Ends = std::array<Color<F, Channels>, 2>;

template <class F>
TK_FN F rounded(F x) {
    return floor(x + 0.5f);
}

template <class F, size_t Channels>
TK_FN F dot(const Color<F, Channels>& a, const Color<F, Channels>& b) {
    F sum = a[0] * b[0];
    for (size_t c = 1; c < Channels; ++c) {
        sum = sum + a[c] * b[c];
    }
    return sum;
}

/// The colour that `channel(c)` gives.
template <class F, size_t Channels, class Channel>
TK_FN Color<F, Channels> make_color(Channel channel) {
    Color<F, Channels> made;
    for (size_t c = 0; c < Channels; ++c) {
        made[c] = channel(c);
    }
    return made;
}

/// A block's texels as one set, or as two, each with a line of its own.
template <class F, size_t Count>
struct Subsets {
    Word<F> second = 0u;  ///< A bit for each texel of the second.

    TK_FN Mask<F> is_second(int texel) const { return (second >> texel & 1u) == 1u; }

    /// The value that `of(subset)` gives for a texel's own.
    template <class Of>
    TK_FN F own(int texel, Of of) const {
        if constexpr (Count == 1) {
            return of(0);
        } else {
            return select(is_second(texel), of(1), of(0));
        }
    }

    /// For each subset, the sums of the numbers that `terms(texel)` gives.
    template <size_t Size, class Terms>
    TK_FN std::array<Color<F, Size>, Count> sums(Terms terms) const {
        std::array<Color<F, Size>, Count> totals;
        for (Color<F, Size>& total : totals) {
            total = make_color<F, Size>([](size_t) TK_INLINE { return 0.0f; });
        }
        TK_ROLLED
        for (int i = 0; i < texels_in_block; ++i) {
            const Color<F, Size> each = terms(i);
            TK_UNROLLED
            for (size_t k = 0; k < Size; ++k) {
                totals[0][k] = totals[0][k] + each[k];
                if constexpr (Count == 2) {
                    totals[1][k] = totals[1][k] + select(is_second(i), each[k], F(0.0f));
                }
            }
        }
        for (size_t k = 0; Count == 2 && k < Size; ++k) {
            totals[0][k] = totals[0][k] - totals[Count - 1][k];
        }
        return totals;
    }
};

template <class F, size_t Channels>
struct Line {
    Color<F, Channels> mean, axis;  ///< The axis has length 1, or 0 if all texels are alike.
};

/// The direction in which a covariance is widest, by power iteration from its widest channel.
template <class F, size_t Channels>
TK_FN Color<F, Channels> widest_axis(const std::array<Color<F, Channels>, Channels>& covariance) {
    Color<F, Channels> axis = covariance[0];
    F widest = covariance[0][0];
    for (size_t row = 1; row < Channels; ++row) {
        axis = make_color<F, Channels>([&](size_t c) TK_INLINE {
            return select(covariance[row][row] > widest, covariance[row][c], axis[c]);
        });
        widest = max(covariance[row][row], widest);
    }
    const F shrink = 1.0f / max(widest, F(1e-3f));
    for (int round = 0; round < 2; ++round) {
        const Color<F, Channels> last =
            make_color<F, Channels>([&](size_t c) TK_INLINE { return axis[c] * shrink; });
        axis =
            make_color<F, Channels>([&](size_t c) TK_INLINE { return dot(covariance[c], last); });
    }
    const F scale = 1.0f / sqrt(max(dot(axis, axis), F(1e-12f)));
    return make_color<F, Channels>([&](size_t c) TK_INLINE { return axis[c] * scale; });
}

template <class F, size_t Channels, size_t Count>
TK_FN std::array<Line<F, Channels>, Count> principal_lines(const Block<F, Channels>& block,
                                                           const Subsets<F, Count>& subsets) {
    constexpr size_t size = 1 + Channels + Channels * (Channels + 1) / 2;
    const auto product = [](size_t a, size_t b) TK_INLINE {
        return 1 + Channels + greatest(a, b) * (greatest(a, b) + 1) / 2 + least(a, b);
    };
    // Measured from the first texel, the sums stay small enough to keep their precision.
    const auto moments = subsets.template sums<size>([&](int i) TK_INLINE {
        Color<F, size> terms;
        terms[0] = 1.0f;
        TK_UNROLLED
        for (size_t a = 0; a < Channels; ++a) {
            terms[1 + a] = block[i][a] - block[0][a];
            TK_UNROLLED
            for (size_t b = 0; b <= a; ++b) {
                terms[product(a, b)] = terms[1 + a] * terms[1 + b];
            }
        }
        return terms;
    });
    std::array<Line<F, Channels>, Count> lines;
    for (size_t s = 0; s < Count; ++s) {
        const Color<F, size>& sums = moments[s];
        const F share = 1.0f / max(sums[0], F(1.0f));
        std::array<Color<F, Channels>, Channels> covariance;
        TK_UNROLLED
        for (size_t a = 0; a < Channels; ++a) {
            lines[s].mean[a] = block[0][a] + sums[1 + a] * share;
            covariance[a] = make_color<F, Channels>([&](size_t b) TK_INLINE {
                return sums[product(a, b)] - sums[1 + a] * sums[1 + b] * share;
            });
        }
        lines[s].axis = widest_axis(covariance);
    }
    return lines;
}

/// Each subset's ends, before they are rounded, for indices that run from 0 to `steps`.
template <class F, size_t Channels, size_t Count>
TK_FN std::array<Ends<F, Channels>, Count> fit_ends(
    const Block<F, Channels>& block, const Subsets<F, Count>& subsets,
    const std::array<Line<F, Channels>, Count>& lines, F steps) {
    std::array<F, texels_in_block> along;
    std::array<F, Count> low, high, scale, middle;
    for (size_t s = 0; s < Count; ++s) {
        low[s] = high[s] = middle[s] = dot(lines[s].mean, lines[s].axis);
    }
    TK_ROLLED
    for (int i = 0; i < texels_in_block; ++i) {
        along[i] = subsets.own(i, [&](int s) TK_INLINE { return dot(block[i], lines[s].axis); });
        for (size_t s = 0; s < Count; ++s) {
            const F seen =
                subsets.own(i, [&](size_t of) TK_INLINE { return of == s ? along[i] : middle[s]; });
            low[s] = min(seen, low[s]);
            high[s] = max(seen, high[s]);
        }
    }
    for (size_t s = 0; s < Count; ++s) {
        scale[s] = steps / max(high[s] - low[s], F(1e-3f));
    }
    // A regression of each channel on the indices that the extremes would give.
    const auto sums = subsets.template sums<3 + Channels>([&](int i) TK_INLINE {
        const F index =
            rounded((along[i] - subsets.own(i, [&](int s) TK_INLINE { return low[s]; })) *
                    subsets.own(i, [&](int s) TK_INLINE { return scale[s]; }));
        return make_color<F, 3 + Channels>([&](size_t k) TK_INLINE {
            return k == 0 ? F(1.0f) : k == 1 ? index : index * (k == 2 ? index : block[i][k - 3]);
        });
    });
    std::array<Ends<F, Channels>, Count> ends;
    for (size_t s = 0; s < Count; ++s) {
        const F mean_index = sums[s][1] / max(sums[s][0], F(1.0f));
        const F spread = sums[s][2] - sums[s][1] * mean_index;
        const F inverse = select(spread > 0.1f, 1.0f / max(spread, F(0.1f)), F(0.0f));
        for (size_t c = 0; c < Channels; ++c) {
            const F slope = (sums[s][3 + c] - sums[s][1] * lines[s].mean[c]) * inverse;
            ends[s][0][c] = lines[s].mean[c] - slope * mean_index;
            ends[s][1][c] = ends[s][0][c] + slope * steps;
        }
    }
    return ends;
}

template <class F>
struct Indices {
    std::array<F, texels_in_block> each;
    F error;  ///< The sum of the squares.
};

/// The nearest step for each texel, between ends as a decoder has them. Weights are in 64ths.
template <class F, size_t Channels, size_t Count>
TK_FN Indices<F> choose_indices(const Block<F, Channels>& block, const Subsets<F, Count>& subsets,
                                const std::array<Ends<F, Channels>, Count>& ends, F steps) {
    std::array<Color<F, Channels>, Count> span;
    std::array<F, Count> scale;
    for (size_t s = 0; s < Count; ++s) {
        span[s] = make_color<F, Channels>([&](size_t c)
                                              TK_INLINE { return ends[s][1][c] - ends[s][0][c]; });
        scale[s] = steps / max(dot(span[s], span[s]), F(1e-3f));
    }
    const F weight_of_step = 64.0f / steps;
    Indices<F> chosen;
    chosen.error = 0.0f;
    TK_ROLLED
    for (int i = 0; i < texels_in_block; ++i) {
        const auto way = make_color<F, Channels>([&](size_t c) TK_INLINE {
            return subsets.own(i, [&](int s) TK_INLINE { return span[s][c]; });
        });
        const auto offset = make_color<F, Channels>([&](size_t c) TK_INLINE {
            return block[i][c] - subsets.own(i, [&](int s) TK_INLINE { return ends[s][0][c]; });
        });
        const F place =
            dot(offset, way) * subsets.own(i, [&](int s) TK_INLINE { return scale[s]; });
        chosen.each[i] = min(max(rounded(place), F(0.0f)), steps);
        const F weight = rounded(chosen.each[i] * weight_of_step) * (1.0f / 64);
        const auto miss = make_color<F, Channels>(
            [&](size_t c) TK_INLINE { return rounded(way[c] * weight) - offset[c]; });
        chosen.error = chosen.error + dot(miss, miss);
    }
    return chosen;
}

/// A block's bits, filled from the lowest up.
template <class F>
struct BlockBits {
    std::array<Word<F>, 4> words{0u, 0u, 0u, 0u};
    int size = 0;

    /// The value must fit in the bits.
    TK_FN void put(Word<F> value, int bits) {
        const int shift = size % 32;
        TK_UNROLLED
        for (int word = 0; word < 4; ++word) {
            if (word == size / 32) {
                words[word] = words[word] | value << shift;
            } else if (word == size / 32 + 1 && shift + bits > 32) {
                words[word] = value >> (32 - shift);
            }
        }
        size += bits;
    }

    TK_FN void put(F whole, int bits) { put(to_word(whole), bits); }

    TK_FN void replace(Mask<F> where, const BlockBits& other) {
        for (int word = 0; word < 4; ++word) {
            words[word] = select(where, other.words[word], words[word]);
        }
    }
};

/// The nearest level that so many bits can give, when a decoder repeats them to fill eight.
template <class F>
struct Level {
    F code, value;

    Level() = default;

    /// `parity` is the lowest bit, which other channels share, or -1 if it is free.
    TK_FN Level(F wanted, int bits, float parity = -1) {
        const auto top = static_cast<float>((1 << bits) - 1);
        const F place = wanted * (top / 255);
        code = parity < 0
                   ? clamp(rounded(place), 0.0f, top)
                   : 2.0f * clamp(rounded((place - parity) * 0.5f), 0.0f, (top - 1) / 2) + parity;
        const auto shift = static_cast<float>(1 << (8 - bits));
        value = code * shift + floor(code * (shift / (top + 1)));
    }
};

}  // namespace texkiln
