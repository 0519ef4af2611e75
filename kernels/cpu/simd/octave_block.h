// Sums octaves of Perlin noise over a block, sharing hashes between neighbouring texels.
#pragma once

#include "kernels/cpu/simd/patch_bounds.h"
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

    TK_FN void add(const Octave& octave) const { add_to(whole_, octave); }

private:
    Square square_at(int x, int y, int side) const;
    void add_to(const Square& square, const Octave& octave) const;

    const Block& block_;
    ColumnRows active_;
    PatchBounds bounds_;
    Square whole_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
