// The kinds of block compression.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

enum class BlockCodec { bc1, bc3, bc4, bc5, bc6h, bc7 };

TK_FN int block_bytes(BlockCodec codec) {
    return codec == BlockCodec::bc1 || codec == BlockCodec::bc4 ? 8 : 16;
}

}  // namespace texkiln
