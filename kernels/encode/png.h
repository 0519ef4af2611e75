// Turns floats into PNG's texels, and filters their rows for deflate.
#pragma once

#include "kernels/encode/quantise.h"
#include "kernels/team.h"
#include "kernels/tile.h"

namespace texkiln {

/// An item is a row.
struct QuantiseForPng {
    Tile tile;
    int channels;
    Quantiser quantiser;
    uint8_t* texels;  ///< Where the tile's first texel goes.
    size_t row_bytes;

    TK_FN int items() const { return tile.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        const int bits = quantiser.bits;
        const int texel_bytes = channels * bits / 8;
        for_each_vector(team, tile.rect.width, [&](int x) TK_INLINE {
            // A texel's bytes, the first lowest.
            Word<F> low = 0u;
            Word<F> high = 0u;
            for (int channel = 0; channel < channels; ++channel) {
                Word<F> own = quantiser.level(load_lanes<F>(tile.row<float>(channel, y) + x),
                                              channel, tile.rect.x + x, tile.rect.y + y);
                own = bits == 16 ? own >> 8 | (own & 0xffu) << 8 : own;
                const int place = channel * bits;
                low = place < 32 ? low | own << place : low;
                high = place >= 32 ? high | own << (place - 32) : high;
            }
            store_texels<F>(low, high, texel_bytes, tile.rect.width - x,
                            texels + y * row_bytes + x * texel_bytes);
        });
    }

private:
    /// `room` is the number of texels from here to the end of the row.
    template <class F>
    TK_FN static void store_texels(Word<F> low, Word<F> high, int texel_bytes, int room,
                                   uint8_t* out) {
        std::array<std::array<uint32_t, lanes_in<F>>, 2> words;
        store(low, words[0].data());
        store(high, words[1].data());
        if (lanes_in < F >> 1 && room >= lanes_in<F> + 8) {
            // Whole words are quicker, and the next texels overwrite the excess.
            for (int lane = 0; lane < lanes_in<F>; ++lane, out += texel_bytes) {
                __builtin_memcpy(out, &words[0][lane], 4);
                if (texel_bytes > 4) {
                    __builtin_memcpy(out + 4, &words[1][lane], 4);
                }
            }
            return;
        }
        for (int lane = 0; lane < lanes_in<F> && lane < room; ++lane) {
            for (int i = 0; i < texel_bytes; ++i) {
                *out++ =
                    static_cast<uint8_t>((i < 4 ? words[0][lane] : words[1][lane]) >> i % 4 * 8);
            }
        }
    }
};

/// Gives each row the filter that leaves the least, as the PNG specification suggests. An item is a
/// row, and becomes its filter's number and then its differences.
struct FilterPngRows {
    enum Filter : uint8_t { sub = 1, up, average, paeth };

    const uint8_t* rows;
    int count;
    int row_bytes, texel_bytes;
    bool has_row_above;  ///< Whether one lies before the first.
    uint8_t* filtered;

    TK_FN int items() const { return count; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        const uint8_t* const row = rows + static_cast<size_t>(y) * row_bytes;
        uint8_t* const out = filtered + static_cast<size_t>(y) * (row_bytes + 1);
        const bool is_first = y == 0 && !has_row_above;
        const uint8_t* const above = is_first ? row : row - row_bytes;
        const Filter filter = is_first ? sub : choose(team, row, above);
        if (team.rank() == 0) {
            out[0] = filter;
        }
        switch (filter) {
            case sub: apply<sub>(team, row, above, out + 1); break;
            case up: apply<up>(team, row, above, out + 1); break;
            case average: apply<average>(team, row, above, out + 1); break;
            default: apply<paeth>(team, row, above, out + 1);
        }
    }

private:
    /// All of this fits in bytes, so that a vector holds as many as it can.
    TK_FN static uint8_t gap(uint8_t a, uint8_t b) {
        return static_cast<uint8_t>(greatest(a, b) - least(a, b));
    }

    template <Filter Chosen>
    TK_FN static uint8_t residue(uint8_t own, uint8_t left, uint8_t above, uint8_t corner) {
        uint8_t guess = Chosen == sub ? left : above;
        if constexpr (Chosen == average) {
            guess = static_cast<uint8_t>((left + above) >> 1);
        } else if constexpr (Chosen == paeth) {
            const uint8_t to_left = gap(above, corner);
            const uint8_t to_above = gap(left, corner);
            // If the two steps from the corner go the same way, it is never the nearest.
            const uint8_t to_corner =
                (above < corner) == (left < corner) ? uint8_t{255} : gap(to_left, to_above);
            guess = to_corner < least(to_left, to_above) ? corner
                    : to_above < to_left                 ? above
                                                         : left;
        }
        return static_cast<uint8_t>(own - guess);
    }

    template <Filter Chosen>
    TK_FN uint8_t residue_at(const uint8_t* row, const uint8_t* above, ptrdiff_t i) const {
        return residue<Chosen>(row[i], row[i - texel_bytes], above[i], above[i - texel_bytes]);
    }

    /// Its low bits are the filter, so that the least cost says which it is.
    template <Filter Chosen, class Team>
    TK_FN uint32_t cost(Team team, const uint8_t* row, const uint8_t* above) const {
        int sum = 0;
        for (ptrdiff_t i = texel_bytes + team.rank(); i < row_bytes; i += Team::size) {
            const int signed_byte =
                static_cast<uint8_t>(residue_at<Chosen>(row, above, i) ^ 0x80) - uint8_t{0x80};
            sum += signed_byte < 0 ? -signed_byte : signed_byte;
        }
        return team_sum(team, sum) << 3 | Chosen;
    }

    template <class Team>
    TK_FN Filter choose(Team team, const uint8_t* row, const uint8_t* above) const {
        uint32_t best = cost<sub>(team, row, above);
        best = least(best, cost<up>(team, row, above));
        best = least(best, cost<average>(team, row, above));
        return static_cast<Filter>(least(best, cost<paeth>(team, row, above)) & 7);
    }

    template <Filter Chosen, class Team>
    TK_FN void apply(Team team, const uint8_t* __restrict row, const uint8_t* __restrict above,
                     uint8_t* __restrict out) const {
        for (int i = team.rank(); i < texel_bytes; i += Team::size) {
            out[i] = residue<Chosen>(row[i], 0, above[i], 0);
        }
        for (ptrdiff_t i = texel_bytes + team.rank(); i < row_bytes; i += Team::size) {
            out[i] = residue_at<Chosen>(row, above, i);
        }
    }
};

}  // namespace texkiln
