// Adds an octave of Perlin noise to a block, sharing hashes between neighbouring texels.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/math/perlin.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

struct Octave {
    PerlinLattice perlin;
    float weight;
    bool is_first;  ///< Then the sum starts at `start`, and otherwise at the block's output.
    float start;
};

void add_octave(const Octave& octave, const Block& block);

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
