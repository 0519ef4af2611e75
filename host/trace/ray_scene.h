// Casts rays at a mesh. Embree does the work, in a module.
#pragma once

#include <memory>
#include <span>

#include "host/mesh/mesh.h"

namespace texkiln {

/// Threads may share one.
class RayScene {
public:
    struct Hit {
        MeshPoint point;
        float distance;
    };

    virtual ~RayScene() = default;

    /// Distances are in lengths of `direction`.
    virtual std::optional<Hit> nearest(Vec3<float> origin, Vec3<float> direction,
                                       float farthest) const = 0;
    /// How many of the rays meet something.
    virtual int count_blocked(Vec3<float> origin, std::span<const Vec3<float>> directions,
                              float farthest) const = 0;
};

/// It keeps its own copy of the triangles.
std::shared_ptr<const RayScene> open_ray_scene(const Mesh& mesh);

extern "C" void texkiln_open_ray_scene(const Mesh& mesh, std::shared_ptr<const RayScene>& scene);

}  // namespace texkiln
