// Sums octaves of Perlin noise over a block, sharing hashes between neighbouring texels.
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

class OctaveSum {
public:
    /// A square of the block, and a box around the positions of its active patches.
    struct Square {
        int x, y, side;
        int texels = 0;
        Vec3<float> low{}, high{};
    };

    explicit OctaveSum(const Block& block);

    TK_FN void add(const Octave& octave) const { add_to(0, octave); }

private:
    void add_to(int square, const Octave& octave) const;

    const Block& block_;
    /// The block, its quarters and its patches. Square n has squares 4n + 1 to 4n + 4 in it.
    std::array<Square, 21> squares_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
