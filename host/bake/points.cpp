// Lays a list of positions out as texels, so that any backend can evaluate them.
#include "host/bake/points.h"

#include <algorithm>

namespace texkiln {
namespace {

constexpr size_t row_length = 256;

}  // namespace

Rect point_texels(std::span<const float> points) {
    const size_t count = points.size() / 3;
    return {0, 0, static_cast<int>(std::min(count, row_length)),
            static_cast<int>((count + row_length - 1) / row_length)};
}

void fill_points(std::span<const float> points, const std::vector<int>& planes, const Rect& tile,
                 float* values) {
    for (int plane = 0; plane < std::ssize(planes); ++plane) {
        for (int y = 0; y < whole_patches(tile.height); ++y) {
            for (int x = 0; x < tile.stride(); ++x) {
                const size_t point =
                    std::min((tile.y + y) * row_length + tile.x + x, points.size() / 3 - 1);
                values[tile.index(plane, x, y)] = points[3 * point + planes[plane]];
            }
        }
    }
}

}  // namespace texkiln
