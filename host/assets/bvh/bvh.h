// Builds the tree that rays are cast through. Embree does the sorting, in a module.
#pragma once

#include "host/assets/mesh/mesh.h"
#include "kernels/geometry/bvh.h"

namespace texkiln {

struct Bvh {
    std::vector<BvhNode> nodes;
    float clearance;  ///< How far off the surface a ray must start, not to meet it by rounding.
};

Bvh build_bvh(const Mesh& mesh);

extern "C" void texkiln_build_bvh(const Mesh& mesh, int threads, std::vector<BvhNode>& nodes);

}  // namespace texkiln
