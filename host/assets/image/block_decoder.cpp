// Decodes a block of BC1 to BC7, by the Khronos Data Format Specification.
#include "host/assets/image/block_decoder.h"

#include <bit>
#include <utility>

#include "host/assets/image/bc7_partitions.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Texel = std::array<uint16_t, 4>;

class BitReader {
public:
    explicit BitReader(const uint8_t* bytes) : bytes_(bytes) {}

    int take(int count) {
        int value = 0;
        for (int i = 0; i < count; ++i, ++at_) {
            value |= (bytes_[at_ / 8] >> at_ % 8 & 1) << i;
        }
        return value;
    }

private:
    const uint8_t* bytes_;
    int at_ = 0;
};

int widened(int code, int bits) { return code << (8 - bits) | code << (8 - bits) >> bits; }

int blended(int first, int second, int index, int bits) {
    const int steps = (1 << bits) - 1;
    const int weight = (128 * index + steps) / (2 * steps);
    return ((64 - weight) * first + weight * second + 32) >> 6;
}

/// Codes 0 and 1 are the ends, and the rest lie between them.
int between(int first, int second, int code, int steps) {
    const int index = code == 0 ? 0 : code == 1 ? steps : code - 1;
    return ((steps - index) * first + index * second) / steps;
}

void decode_bc1(BitReader& bits, bool may_cut_out, DecodedBlock& texels) {
    const std::array ends{bits.take(16), bits.take(16)};
    const int steps = ends[0] > ends[1] || !may_cut_out ? 3 : 2;
    for (Texel& texel : texels) {
        const int code = bits.take(2);
        for (int c = 0; c < 3; ++c) {
            const int size = c == 1 ? 6 : 5;
            const auto end = [&](int i) {
                return widened(ends[i] >> std::array{11, 5, 0}[c] & ((1 << size) - 1), size);
            };
            texel[c] = code > steps ? 0 : between(end(0), end(1), code, steps);
        }
        texel[3] = code > steps ? 0 : texel[3];
    }
}

void decode_bc4(BitReader& bits, int channel, DecodedBlock& texels) {
    const std::array ends{bits.take(8), bits.take(8)};
    const int steps = ends[0] > ends[1] ? 7 : 5;
    for (Texel& texel : texels) {
        const int code = bits.take(3);
        texel[channel] = code > steps ? 255 * (code - 6) : between(ends[0], ends[1], code, steps);
    }
}

void decode_bc6h(BitReader& bits, DecodedBlock& texels) {
    const int mode = bits.take(5);
    if (mode % 4 != 3 || mode > 15) {
        throw InputError("it has BC6H blocks of two subsets, which texkiln cannot read");
    }
    const int size = mode == 15 ? 16 : 10 + mode / 4;
    const int top = (1 << size) - 1;
    const auto unquantised = [&](int x) {
        return size == 16 || x == 0 ? x : x == top ? 0xffff : ((x << 15) + 0x4000) >> (size - 1);
    };
    std::array first{bits.take(10), bits.take(10), bits.take(10)};
    std::array<int, 3> second{};
    for (int c = 0; c < 3; ++c) {
        second[c] = bits.take(20 - size);
        for (int bit = size - 1; bit >= 10; --bit) {
            first[c] |= bits.take(1) << bit;
        }
        const int sign = 1 << (19 - size);
        second[c] = size == 10 ? second[c] : (first[c] + (second[c] ^ sign) - sign) & top;
    }
    for (int i = 0; i < 16; ++i) {
        const int index = bits.take(i == 0 ? 3 : 4);
        for (int c = 0; c < 3; ++c) {
            texels[i][c] =
                blended(unquantised(first[c]), unquantised(second[c]), index, 4) * 31 >> 6;
        }
    }
}

/// How many bits each field has.
struct Bc7Mode {
    int subsets, partition, rotation, selection, color, alpha, own_parity, shared_parity, index,
        second_index;
};

constexpr std::array<Bc7Mode, 8> bc7_modes{{{3, 4, 0, 0, 4, 0, 1, 0, 3, 0},
                                            {2, 6, 0, 0, 6, 0, 0, 1, 3, 0},
                                            {3, 6, 0, 0, 5, 0, 0, 0, 2, 0},
                                            {2, 6, 0, 0, 7, 0, 1, 0, 2, 0},
                                            {1, 0, 2, 1, 5, 6, 0, 0, 2, 3},
                                            {1, 0, 2, 0, 7, 8, 0, 0, 2, 2},
                                            {1, 0, 0, 0, 7, 7, 1, 0, 4, 0},
                                            {2, 6, 0, 0, 5, 5, 1, 0, 2, 0}}};

std::array<Texel, 6> bc7_ends(BitReader& bits, const Bc7Mode& mode) {
    std::array<Texel, 6> ends{};
    for (int c = 0; c < 4; ++c) {
        for (int end = 0; end < 2 * mode.subsets; ++end) {
            ends[end][c] = bits.take(c < 3 ? mode.color : mode.alpha);
        }
    }
    const int more = mode.own_parity + mode.shared_parity;
    for (int end = 0, parity = 0; end < 2 * mode.subsets; ++end) {
        parity = mode.own_parity != 0 || end % 2 == 0 ? bits.take(more) : parity;
        for (int c = 0; c < 4; ++c) {
            const int size = c < 3 ? mode.color : mode.alpha;
            ends[end][c] = size == 0 ? 255 : widened(ends[end][c] << more | parity, size + more);
        }
    }
    return ends;
}

void decode_bc7(BitReader& bits, int number, DecodedBlock& texels) {
    const Bc7Mode& mode = bc7_modes[number];
    bits.take(number + 1);
    const int partition = bits.take(mode.partition);
    const int rotation = bits.take(mode.rotation);
    const int selection = bits.take(mode.selection);
    const std::array<Texel, 6> ends = bc7_ends(bits, mode);
    const std::array sizes{mode.index, mode.second_index};
    std::array<std::array<int, 16>, 2> indices{};
    for (int k = 0; k < 32 && sizes[k / 16] > 0; ++k) {
        const int i = k % 16;
        const bool is_anchor = i == 0 || (mode.subsets == 2 && i == anchor_of_two[partition]) ||
                               (mode.subsets == 3 && (i == second_anchor_of_three[partition] ||
                                                      i == third_anchor_of_three[partition]));
        indices[k / 16][i] = bits.take(sizes[k / 16] - (is_anchor ? 1 : 0));
    }
    for (int i = 0; i < 16; ++i) {
        const size_t subset = mode.subsets == 3   ? three_subsets[partition] >> 2 * i & 3
                              : mode.subsets == 2 ? two_subsets[partition] >> i & 1
                                                  : 0;
        for (int c = 0; c < 4; ++c) {
            const int set = c == 3 && sizes[1] > 0 ? 1 - selection : selection;
            texels[i][c] =
                blended(ends[2 * subset][c], ends[2 * subset + 1][c], indices[set][i], sizes[set]);
        }
        std::swap(texels[i][3], texels[i][(rotation + 3) % 4]);
    }
}

}  // namespace

DecodedBlock decode_block(BlockCodec codec, const uint8_t* bytes) {
    DecodedBlock texels;
    texels.fill({0, 0, 0, 255});
    BitReader bits(bytes);
    using enum BlockCodec;
    switch (codec) {
        case bc3: decode_bc4(bits, 3, texels); [[fallthrough]];
        case bc1: decode_bc1(bits, codec == bc1, texels); break;
        case bc4: decode_bc4(bits, 0, texels); break;
        case bc5:
            decode_bc4(bits, 0, texels);
            decode_bc4(bits, 1, texels);
            break;
        case bc6h: decode_bc6h(bits, texels); break;
        case bc7:
            if (bytes[0] == 0) {
                return {};
            }
            decode_bc7(bits, std::countr_zero(bytes[0]), texels);
            break;
    }
    return texels;
}

}  // namespace texkiln
