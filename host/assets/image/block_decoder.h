// Decodes a block of BC1 to BC7.
#pragma once

#include <array>

#include "kernels/encode/block_codec.h"

namespace texkiln {

/// RGBA in reading order: bytes, or for BC6H the bits of halves.
using DecodedBlock = std::array<std::array<uint16_t, 4>, 16>;

/// BC1 to BC5 leave their rounding to the GPU. This rounds down, as most software does. Throws an
/// InputError at a BC6H block of two subsets, which texkiln does not write.
DecodedBlock decode_block(BlockCodec codec, const uint8_t* bytes);

}  // namespace texkiln
