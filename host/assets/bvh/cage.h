// Prepares the rays that go from a mesh to its sculpt.
#pragma once

#include "host/assets/bvh/bvh.h"

namespace texkiln {

/// What a CageView shows.
struct Cage {
    std::vector<Vec3<float>> directions;
    std::vector<uint32_t> roots;
    std::vector<uint8_t> is_smooth;
    float length = 0;
};

/// `bvh` is the sculpt's. It gains a tree for each part whose name matches one of the mesh's, as
/// `blade_high` does `blade_low`. Without a length, one is found that just reaches the sculpt.
Cage make_cage(const Mesh& mesh, const Mesh& sculpt, Bvh& bvh, std::optional<double> length);

}  // namespace texkiln
