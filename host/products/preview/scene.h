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
    /// It is for shots of this shape, size and repeats. A draft is coarser, and not anti-aliased.
    Scene(std::shared_ptr<const Specimen> specimen, const Shot& shot, bool is_draft);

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
    bool is_draft_;
    std::shared_ptr<const Mesh> mesh_;
    Bvh bvh_{};
    Vec3<float> centre_{};
    float distance_ = 0;  ///< The camera's distance at which the shape just fits the usual view.
};

/// One of the maps, unlit, as its PNG would show it.
Photo show_map(const Specimen& specimen, const std::string& map, const Shot& shot);

}  // namespace texkiln
