// Builds the tree that rays are cast through. Embree does the sorting, in a module.
#pragma once

#include <span>

#include "host/assets/mesh/mesh.h"
#include "kernels/geometry/bvh.h"

namespace texkiln {

struct Bvh {
    std::vector<BvhNode> nodes;
    float clearance;  ///< How far off the surface a ray must start, not to meet it by rounding.
};

Bvh build_bvh(const Mesh& mesh);

/// Appends a tree of some of the mesh's triangles, and gives its root. Its nodes count from there.
uint32_t add_tree(Bvh& bvh, const Mesh& mesh, std::span<const Piece> pieces);

extern "C" void texkiln_build_bvh(const MeshView& mesh, std::span<const Piece> pieces, int threads,
                                  std::vector<BvhNode>& nodes);

}  // namespace texkiln
