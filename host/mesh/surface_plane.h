// What the rasteriser can say about a texel. Vectors take three planes.
#pragma once

namespace texkiln {

enum class SurfacePlane : int {
    position = 0,
    normal = 3,
    step_right = 6,  ///< How the position changes over one texel.
    step_down = 9,
    coverage = 12,  ///< 1 on an island.
    filled = 13,    ///< 1 on an island or in its margin.
    /// With the normal, these are the frame in which an engine decodes a normal map.
    tangent = 14,
    bitangent = 17,
    count = 20,
};

}  // namespace texkiln
