// Measures occlusion, curvature or thickness at points of a mesh.
#pragma once

#include "host/mesh/surface_plane.h"
#include "host/trace/ray_scene.h"

namespace texkiln {

/// The rays depend only on the point, and so not on tiles, windows or threads.
class SurfaceTracer {
public:
    SurfaceTracer(const Mesh& mesh, const RayScene& scene, const SurfaceQuery& query);

    float operator()(const MeshPoint& point) const;

private:
    struct Site {
        Vec3<float> position, normal;
        Vec3<float> face;         ///< The triangle's own normal, on the same side.
        Vec3<float> east, north;  ///< Across the normal, at a random turn.
        float shift;              ///< A random share of a ring.
    };

    Site site_at(MeshPoint point) const;
    /// Point `i` of a spiral that covers the unit disc across the normal evenly.
    Vec3<float> in_disc(const Site& site, int i) const;
    float occlusion(const Site& site) const;
    float thickness(const Site& site) const;
    float curvature(const Site& site) const;
    std::optional<RayScene::Hit> feel(const Site& site, Vec3<float> reach) const;

    const Mesh& mesh_;
    const RayScene& scene_;
    SurfaceQuery query_;
    float clearance_;  ///< A ray starts this far off the surface.
    std::vector<Vec2<float>> bearings_;
};

}  // namespace texkiln
