// A material, baked into memory to be looked at.
#pragma once

#include "host/products/material/material.h"
#include "host/products/preview/pyramid.h"

namespace texkiln {

/// The maps at one point, in the order of `material_maps`.
struct Finish {
    Vec3<float> color;
    float roughness, metalness, height;
    Vec3<float> normal;  ///< As it is stored, from 0 to 1.
    float occlusion;
    Vec3<float> emission;
    float alpha;
    std::array<float, 2> padding;
};

struct Specimen {
    Material material;
    bool is_latlong;
    Pyramid<sizeof(Finish) / sizeof(float)> maps;
    std::shared_ptr<const Mesh> mesh = {};  ///< With its UVs moved to match the maps.

    Finish at(Vec2<float> uv, float footprint) const {
        return std::bit_cast<Finish>(maps.sample(uv.x, uv.y, footprint));
    }
};

/// The job's settings for maps about `side` texels across, which cover all of a mesh's UDIM tiles.
Settings specimen_settings(const Job& job, int side, bool is_draft);

/// Bakes one source at any size.
class SpecimenBaker {
public:
    /// The baker replaces the job's recipe. The job and the observer must outlive the baker.
    /// With `repeats` above 1, the source is baked flat, and laid on any mesh's UVs so many times.
    SpecimenBaker(Job& job, Observer& observer, int repeats = 1);

    /// Its channels are those of a Finish. A draft takes one sample in each texel.
    Pass compile(int side, bool is_draft);
    /// The maps are about `side` texels across.
    std::shared_ptr<const Specimen> bake(int side);

    const Material& material() const { return material_; }
    /// With its UVs moved to match the maps.
    const std::shared_ptr<const Mesh>& mesh() const { return mesh_; }

private:
    Job& job_;
    Observer& observer_;
    Material material_;
    std::shared_ptr<const Mesh> mesh_;
};

}  // namespace texkiln
