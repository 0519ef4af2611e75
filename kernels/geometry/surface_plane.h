// What the rasteriser can say about a texel. Vectors take three planes.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/math/vec.h"
#include "kernels/tile.h"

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
    traced = 20,  ///< The answer to a stage's query.
    /// From a margin's cell to the UVs of the point across the seam that it stands for.
    uv_shift = 21,
    high_normal = 23,  ///< The sculpt's, in the tangent frame of the mesh that is baked.
    high_distance = 26,
    vertex_color = 27,
    slot = 30,
    object = 31,
    /// Each set of UVs has six planes: u and v, and then their steps right and down.
    uv0 = 32,
    uv1 = 38,
    count = 44,
};

inline SurfacePlane uv_plane(int set) { return set == 0 ? SurfacePlane::uv0 : SurfacePlane::uv1; }

/// The planes of a tile that a program reads.
struct SurfacePlanes {
    Rect rect;
    float* values;
    /// Where each SurfacePlane is among those, or -1.
    std::array<int, static_cast<int>(SurfacePlane::count)> places;

    TK_FN bool has(SurfacePlane plane, int part = 0) const {
        return places[static_cast<int>(plane) + part] >= 0;
    }

    /// `at` counts from the tile's corner. A plane that is not read is left out.
    template <class F>
    TK_FN void put(SurfacePlane plane, int part, Vec2<int> at, F value) const {
        if (has(plane, part)) {
            store(value, values + rect.index(places[static_cast<int>(plane) + part], at.x, at.y));
        }
    }

    template <class F>
    TK_FN void put(SurfacePlane plane, Vec2<int> at, Vec3<F> v) const {
        put(plane, 0, at, v.x);
        put(plane, 1, at, v.y);
        put(plane, 2, at, v.z);
    }
};

/// Whether a program's planes include any of the `count` from `first` on.
inline bool reads_planes(const std::vector<int>& planes, SurfacePlane first, int count) {
    return std::any_of(planes.begin(), planes.end(), [&](int plane) {
        return plane >= static_cast<int>(first) && plane < static_cast<int>(first) + count;
    });
}

/// Something that rays find out about each point of a mesh.
struct SurfaceQuery {
    enum class Kind { occlusion, curvature, thickness };

    Kind kind;
    float distance;  ///< How far the rays go.
    int rays;

    bool operator==(const SurfaceQuery&) const = default;
};

}  // namespace texkiln
