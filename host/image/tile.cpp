// Work on a tile's values in place.
#include "host/image/tile.h"

#include "host/support/vectorised.h"
#include "kernels/math/vec.h"

namespace texkiln {
namespace {

TK_VECTORISED void renormalise_row(float* __restrict red, float* __restrict green,
                                   float* __restrict blue, int count) {
    for (int x = 0; x < count; ++x) {
        const Vec3<float> half_normal = Vec3<float>{red[x], green[x], blue[x]} - 0.5f;
        const Vec3<float> encoded = half_normal * (0.5f / max(length(half_normal), 1e-20f)) + 0.5f;
        red[x] = canonical(encoded.x);
        green[x] = canonical(encoded.y);
        blue[x] = canonical(encoded.z);
    }
}

}  // namespace

void renormalise(const Tile& normals) {
    for (int y = 0; y < normals.rect.height; ++y) {
        renormalise_row(normals.row<float>(0, y), normals.row<float>(1, y),
                        normals.row<float>(2, y), normals.rect.width);
    }
}

}  // namespace texkiln
