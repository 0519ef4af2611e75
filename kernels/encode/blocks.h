// Compresses packed texels into the blocks of BC1 to BC7.
#pragma once

#include "kernels/encode/bc1.h"
#include "kernels/encode/bc6h.h"
#include "kernels/encode/block_codec.h"
#include "kernels/math/half.h"

namespace texkiln {

/// What each encoder's kernel has. An item is a row of blocks.
struct BlockRows {
    /// RGBA, in bytes or for BC6H in halves. A block that passes the edge repeats the last texels.
    const uint32_t* texels;
    int width, height, stride;
    BlockCodec codec;
    bool has_alpha;
    const uint32_t* partitions;  ///< For BC7.
    uint32_t* blocks;

    TK_FN int items() const { return parts_covering(height, 4); }
    TK_FN int columns() const { return parts_covering(width, 4); }

protected:
    /// `encode(words)` is given one word of each texel of a vector of blocks, by `words(texel,
    /// which)`.
    template <class Team, class Encode>
    TK_FN void encode_row(Team team, int row, Encode encode) const {
        using F = typename Team::Lanes;
        const int block_words = block_bytes(codec) / 4;
        for_each_vector(team, columns(), [&](int first) TK_INLINE {
            const BlockBits<F> made = with_texels<F>(row, first, encode);
            TK_UNROLLED
            for (int word = 0; word < 4; ++word) {
                std::array<uint32_t, lanes_in<F>> each;
                store(made.words[word], each.data());
                for (int lane = 0;
                     word < block_words && lane < least(lanes_in<F>, columns() - first); ++lane) {
                    blocks[(row * columns() + first + lane) * block_words + word] = each[lane];
                }
            }
        });
    }

    template <class F, size_t Channels, class Words>
    TK_FN static Block<F, Channels> bytes_of(Words words, int first_channel = 0) {
        Block<F, Channels> block;
        TK_ROLLED
        for (int i = 0; i < texels_in_block; ++i) {
            const Word<F> word = words(i, 0) >> 8 * first_channel;
            block[i] = make_color<F, Channels>([&](size_t c) TK_INLINE {
                return to_float(word >> 8 * static_cast<int>(c) & 255u);
            });
        }
        return block;
    }

private:
    template <class F, class Encode>
    TK_FN BlockBits<F> with_texels(int row, int first, Encode encode) const {
        constexpr int lanes = lanes_in<F>;
        const int texel_words = codec == BlockCodec::bc6h ? 2 : 1;
        const auto line = [&](int y) TK_INLINE {
            return texels + least(4 * row + y, height - 1) * stride * texel_words;
        };
        // Away from the edge, whole vectors are shuffled into place.
        const bool is_plain = lanes > 1 && texel_words == 1 && 4 * (first + lanes) <= width;
        std::array<std::array<uint32_t, lanes>, texels_in_block> plain;
        for (int y = 0; is_plain && y < 4; ++y) {
            const uint32_t* const from = line(y) + 4 * first;
            TK_ROLLED
            for (size_t lane = 0; lane < lanes; ++lane) {
                for (int x = 0; x < 4; ++x) {
                    plain[4 * y + x][lane] = from[4 * lane + x];
                }
            }
        }
        return encode([&](int texel, int which) TK_INLINE {
            if (is_plain) {
                return load_lanes<Word<F>>(plain[texel].data());
            }
            std::array<uint32_t, lanes> words;
            for (int lane = 0; lane < lanes; ++lane) {
                const int x = least(4 * (first + lane) + texel % 4, width - 1);
                words[lane] = line(texel / 4)[x * texel_words + which];
            }
            return load_lanes<Word<F>>(words.data());
        });
    }
};

struct CompressBc1To5 : BlockRows {
    template <class Team>
    TK_FN void run(Team team, int row) const {
        using F = typename Team::Lanes;
        using enum BlockCodec;
        encode_row(team, row, [&](auto words) TK_INLINE {
            BlockBits<F> made;
            for (int i = 0; i < (codec == bc5 ? 2 : codec == bc1 ? 0 : 1); ++i) {
                put_bc4(bytes_of<F, 1>(words, codec == bc3 ? 3 : i), made);
            }
            Word<F> clear = 0u;
            for (int i = 0; codec == bc1 && has_alpha && i < texels_in_block; ++i) {
                clear = clear | (words(i, 0) >> 31 ^ 1u) << i;
            }
            if (codec == bc1 || codec == bc3) {
                put_bc1(bytes_of<F, 3>(words), clear, made);
            }
            return made;
        });
    }
};

struct CompressBc6h : BlockRows {
    template <class Team>
    TK_FN void run(Team team, int row) const {
        using F = typename Team::Lanes;
        encode_row(team, row, [&](auto words) TK_INLINE {
            Block<F, 3> block;
            TK_ROLLED
            for (int i = 0; i < texels_in_block; ++i) {
                for (int c = 0; c < 3; ++c) {
                    // Infinity becomes the largest half. NaN, and what is negative, become 0.
                    const F half = to_float(words(i, c / 2) >> 16 * (c % 2) & 0xffffu);
                    block[i][c] = select(half > 31744.0f, F(0.0f),
                                         rounded(min(half + 0.5f, F(31743.5f)) * (64.0f / 31)));
                }
            }
            return encode_bc6h(block);
        });
    }
};

template <size_t Channels>
struct CompressBc7 : BlockRows {
    template <class Team>
    TK_FN void run(Team team, int row) const {
        using F = typename Team::Lanes;
        encode_row(team, row, [&](auto words) TK_INLINE {
            return Bc7Encoder<F, Channels>(bytes_of<F, Channels>(words), partitions).encode();
        });
    }
};

struct CompressOpaqueBc7 : CompressBc7<3> {};
struct CompressClearBc7 : CompressBc7<4> {};

}  // namespace texkiln
