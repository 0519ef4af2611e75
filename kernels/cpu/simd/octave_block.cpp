// Sums octaves of Perlin noise over a block: chooses, for each, where its gradients come from.
#include "kernels/cpu/simd/octave_block.h"

#include "kernels/cpu/simd/octave_walk.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

OctaveSum::OctaveSum(const Block& block)
    : block_(block),
      active_(rows_of_columns(*block.active)),
      bounds_(block),
      whole_(square_at(0, 0, block_side)) {}

OctaveSum::Square OctaveSum::square_at(int x, int y, int side) const {
    const uint32_t row = ((1u << side / patch_side) - 1) << x / patch_side;
    uint32_t patches = 0;
    for (int down = y; down < y + side; down += patch_side) {
        patches |= block_.patches & row << down / patch_side * patches_across;
    }
    if (patches == 0) {
        return {x, y, side};
    }
    const Bounds bounds = bounds_.of(patches);
    return {x,          y,          side, __builtin_popcount(patches) * patch_side * patch_side,
            bounds.low, bounds.high};
}

/// A table pays where it has fewer corners than the texels would hash for themselves. A smaller
/// square of a tilted surface has fewer for each texel.
void OctaveSum::add_to(const Square& square, const Octave& octave) const {
    if (square.texels == 0) {
        return;
    }
    const Lattice& lattice = octave.perlin.lattice;
    const Vec3<float> low = lattice.locate(square.low);
    const Vec3<float> high = lattice.locate(square.high);
    const bool is_flat =
        (block_.z.varies == varies_never || lattice.scale.z == 0) && low.z == floor(low.z);
    const Vec3<float> size = TabledFaces::size_for(floor(low), floor(high), is_flat);
    const Vec3<float> farthest = max(high, low * -1.0f);
    const bool is_near = max(max(farthest.x, farthest.y), farthest.z) < lattice_extent;
    const float corners = size.x * size.y * size.z / static_cast<float>(square.texels);
    const float most = square.side == patch_side ? 3 : 1;
    if (is_near && corners < (is_flat ? most / 2 : most)) {
        const TabledFaces faces(octave.perlin, floor(low), size,
                                static_cast<float*>(block_.job->feature_scratch));
        (is_flat ? OctaveWalk<true, TabledFaces>::run : OctaveWalk<false, TabledFaces>::run)(
            octave, block_, square, faces, active_);
    } else if (is_near && square.side > patch_side && corners < 64 &&
               block_.z.varies != varies_never && !block_.is_separable()) {
        const int half = square.side / 2;
        for (int part = 0; part < 4; ++part) {
            add_to(square_at(square.x + part % 2 * half, square.y + part / 2 * half, half), octave);
        }
    } else if (is_flat) {
        OctaveWalk<true, HashedFaces<true>>::run(octave, block_, square, {octave.perlin}, active_);
    } else {
        OctaveWalk<false, HashedFaces<false>>::run(octave, block_, square, {octave.perlin},
                                                   active_);
    }
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
