// Interleaves a tile's channels as a GPU's uncompressed formats hold them.
#pragma once

#include "kernels/encode/quantise.h"
#include "kernels/tile.h"

namespace texkiln {

/// An item is a row.
struct PackTexels {
    static constexpr int opaque = -1, unused = -2;

    Tile tile;
    /// The tile's channel for each of the texel's, of which there are 1 or 4.
    std::array<int, 4> sources;
    int channels;
    bool is_float;  ///< Otherwise the quantiser gives its levels. It has the bits in any case.
    Quantiser quantiser;
    uint8_t* texels;  ///< Rows are as long as the tile's stride.

    TK_FN int items() const { return tile.rect.height; }
    TK_FN int texel_bytes() const { return channels * quantiser.bits / 8; }
    TK_FN size_t row_bytes() const {
        return static_cast<size_t>(tile.rect.stride()) * texel_bytes();
    }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        if (quantiser.bits == 8 && channels == 4) {
            pack_bytes(team, y);
            return;
        }
        using F = typename Team::Lanes;
        const int bits = quantiser.bits;
        for_each_vector(team, tile.rect.width, [&](int x) TK_INLINE {
            uint8_t* const out = texels + y * row_bytes() + x * texel_bytes();
            Word<F> word = 0u;
            for (int channel = 0; channel < channels; ++channel) {
                const int place = channel * bits;
                word = word | level<F>(channel, x, y) << place % 32;
                if ((place + bits) % 32 == 0 || channels == 1) {
                    store_words<F>(word, out + place / 32 * 4);
                    word = 0u;
                }
            }
        });
    }

private:
    TK_FN int source_of(int channel) const {
        return channel == 0   ? sources[0]
               : channel == 1 ? sources[1]
               : channel == 2 ? sources[2]
                              : sources[3];
    }

    /// The usual case goes a channel at a time, which leaves no choices in its loops.
    template <class Team>
    TK_FN void pack_bytes(Team team, int y) const {
        using F = typename Team::Lanes;
        auto* const out = reinterpret_cast<uint32_t*>(texels + y * row_bytes());
        const uint32_t start = sources[3] == opaque ? 0xff000000u : 0;
        for (int channel = 0; channel < 4 && source_of(channel) >= 0; ++channel) {
            const float* const row = tile.row<float>(source_of(channel), y);
            for_each_vector(team, tile.rect.width, [&](int x) TK_INLINE {
                const Word<F> own = quantiser.level(load_lanes<F>(row + x), channel,
                                                    tile.rect.x + x, tile.rect.y + y);
                store((channel == 0 ? Word<F>(start) : load_lanes<Word<F>>(out + x)) |
                          own << 8 * channel,
                      out + x);
            });
        }
    }

    template <class F>
    TK_FN Word<F> level(int channel, int x, int y) const {
        const int source = source_of(channel);
        const F value = source < 0 ? F(1.0f) : load_lanes<F>(tile.row<float>(source, y) + x);
        return !is_float ? quantiser.level(value, channel, tile.rect.x + x, tile.rect.y + y)
               : quantiser.bits == 16 ? half_bits(value)
                                      : canonical_bits(value);
    }

    template <class F>
    TK_FN void store_words(Word<F> word, uint8_t* out) const {
        const int step = texel_bytes();
        if (step == 4) {
            store(word, reinterpret_cast<uint32_t*>(out));
            return;
        }
        std::array<uint32_t, lanes_in<F>> words;
        store(word, words.data());
        for (int lane = 0; lane < lanes_in<F>; ++lane, out += step) {
            if (step == 1) {
                *out = static_cast<uint8_t>(words[lane]);
            } else if (step == 2) {
                *reinterpret_cast<uint16_t*>(out) = static_cast<uint16_t>(words[lane]);
            } else {
                *reinterpret_cast<uint32_t*>(out) = words[lane];
            }
        }
    }
};

}  // namespace texkiln
