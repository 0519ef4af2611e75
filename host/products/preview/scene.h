// A specimen on a shape, ready to be photographed from any side.
#pragma once

#include "host/assets/bvh/bvh.h"
#include "host/products/preview/photo.h"
#include "host/products/preview/shapes.h"
#include "kernels/geometry/cast.h"

namespace texkiln {

/// Throws an InputError if a number in it is out of range.
void check_shot(const Shot& shot);

class Scene {
public:
    /// It is for shots of this shape, size and repeats.
    Scene(std::shared_ptr<const Specimen> specimen, const Shot& shot);

    Photo photograph(const Shot& shot) const;

private:
    struct Camera;
    struct Sight;

    Camera camera(const Shot& shot) const;
    std::vector<Vec3<float>> look(const Camera& camera, const std::vector<Vec2<float>>& film) const;
    void add_layer(const Camera& camera, const Hit& hit, Sight& sight) const;
    Vec3<float> look_at_sky(const Camera& camera, Vec3<float> direction) const;
    float footprint(const Hit& hit, Vec3<float> direction, float width) const;

    std::shared_ptr<const Specimen> specimen_;
    Shape shape_;
    Framing framing_;
    std::shared_ptr<const Mesh> mesh_;
    Bvh bvh_{};
};

}  // namespace texkiln
