// Builds the tree that rays are cast through.
#include "host/assets/bvh/bvh.h"

#include "host/support/limits.h"
#include "host/support/system/module.h"
#include "host/support/workers.h"

namespace texkiln {

Bvh build_bvh(const Mesh& mesh) {
    const auto [low, high] = mesh.bounds();
    const float farthest = max(length(low), length(high));
    limits::check("a traced mesh's distance from the origin", farthest, limits::traced_coordinate);
    Bvh bvh{{}, 1e-5f * length(high - low) + 1e-6f * farthest};
    const Piece whole{0, static_cast<uint32_t>(mesh.triangles.size()), 0, 0};
    add_tree(bvh, mesh, {&whole, 1});
    return bvh;
}

uint32_t add_tree(Bvh& bvh, const Mesh& mesh, std::span<const Piece> pieces) {
    // For a small mesh, starting Embree's threads would take longer than the work.
    const int threads = mesh.triangles.size() > 200'000 ? Workers::current().count() : 1;
    std::vector<BvhNode> nodes;
    module_function<decltype(texkiln_build_bvh)>("rays", "texkiln_build_bvh")(mesh.view(), pieces,
                                                                              threads, nodes);
    const auto root = static_cast<uint32_t>(bvh.nodes.size());
    if (root == 0) {
        bvh.nodes = std::move(nodes);
    } else {
        bvh.nodes.insert(bvh.nodes.end(), nodes.begin(), nodes.end());
    }
    return root;
}

}  // namespace texkiln
