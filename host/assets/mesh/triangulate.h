// Cuts a polygon into triangles that lie inside it.
#pragma once

#include <span>

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// Appends triangles of the given corners. They lie inside the polygon's UVs, and where that
/// leaves a choice, inside its outline in space too.
void triangulate(std::span<const uint32_t> corners, const std::vector<Vertex>& vertices,
                 std::vector<Triangle>& triangles);

}  // namespace texkiln
