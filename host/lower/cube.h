// The faces of a cube map, as Vulkan and Direct3D orient them.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

/// The unit direction at a place on the settings' face. A place past the face's edge is folded onto
/// the next face, so that a filter sees the same neighbours from both sides.
Value cube_direction(Builder& builder, const Vec2<Value>& place);

/// Where a direction is in a panorama whose top is +y, and whose middle is +z.
Vec2<Value> panorama_uv(const Value& direction);

}  // namespace texkiln
