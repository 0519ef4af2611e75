// Loads the module that casts rays.
#include "host/trace/ray_scene.h"

#include "host/support/limits.h"
#include "host/support/module.h"

namespace texkiln {

std::shared_ptr<const RayScene> open_ray_scene(const Mesh& mesh) {
    const auto [low, high] = mesh.bounds();
    limits::check("a traced mesh's distance from the origin", max(length(low), length(high)),
                  limits::traced_coordinate);
    std::shared_ptr<const RayScene> scene;
    module_function<decltype(texkiln_open_ray_scene)>("rays", "texkiln_open_ray_scene")(mesh,
                                                                                        scene);
    return scene;
}

}  // namespace texkiln
