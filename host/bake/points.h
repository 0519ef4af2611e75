// Lays a list of positions out as texels, so that any backend can evaluate them.
#pragma once

#include <span>
#include <vector>

#include "kernels/tile.h"

namespace texkiln {

/// The texels that hold these x, y and z.
Rect point_texels(std::span<const float> points);

/// Fills a tile's planes, padding included. `planes` lists which axis each one is.
void fill_points(std::span<const float> points, const std::vector<int>& planes, const Rect& tile,
                 float* values);

}  // namespace texkiln
