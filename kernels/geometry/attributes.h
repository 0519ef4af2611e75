// Fills the planes for what a mesh's file says of its faces and corners.
#pragma once

#include "kernels/geometry/coverage.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// The triangles before `end`, and after those of the label before, have this slot and object.
struct FaceLabel {
    uint32_t end;
    float slot, object;
};

/// Any list may be null, and then its planes are left as they are.
struct AttributeView {
    const Vec3<float>* colors;
    std::array<const Vec2<float>*, 2> uvs;
    const FaceLabel* labels;
    int label_count;
    bool has_slots, has_objects;

    TK_FN void put(const SurfacePlanes& planes, Vec2<int> at, const MeshPoint& point,
                   const std::array<WeightStep, 2>& steps) const {
        if (colors != nullptr) {
            planes.put(SurfacePlane::vertex_color, at, blend_corners(colors, point));
        }
        put_uvs(planes, SurfacePlane::uv0, uvs[0], at, point, steps);
        put_uvs(planes, SurfacePlane::uv1, uvs[1], at, point, steps);
        if (has_slots) {
            planes.put(SurfacePlane::slot, 0, at, label_of(point.triangle).slot);
        }
        if (has_objects) {
            planes.put(SurfacePlane::object, 0, at, label_of(point.triangle).object);
        }
    }

    TK_FN const FaceLabel& label_of(uint32_t triangle) const {
        int low = 0;
        for (int high = label_count - 1; low < high;) {
            const int middle = (low + high) / 2;
            low = triangle < labels[middle].end ? low : middle + 1;
            high = triangle < labels[middle].end ? middle : high;
        }
        return labels[low];
    }

private:
    TK_FN static void put_uvs(const SurfacePlanes& planes, SurfacePlane plane,
                              const Vec2<float>* set, Vec2<int> at, const MeshPoint& point,
                              const std::array<WeightStep, 2>& steps) {
        const auto put_pair = [&](int part, const std::array<float, 3>& weights) TK_INLINE {
            const Vec2<float> uv = blend_corners(set, {point.triangle, weights});
            planes.put(plane, part, at, uv.x);
            planes.put(plane, part + 1, at, uv.y);
        };
        if (set != nullptr) {
            put_pair(0, point.weights);
            put_pair(2, steps[0]);
            put_pair(4, steps[1]);
        }
    }
};

/// An item is a row. A texel that is not claimed keeps what the planes had.
struct InterpolateAttributes {
    Claims claims;
    AttributeView attributes;
    SurfacePlanes planes;

    TK_FN int items() const { return claims.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        PointFinder finder(claims);
        const bool wants_steps = attributes.uvs[0] != nullptr || attributes.uvs[1] != nullptr;
        for (int x = team.rank(); x < claims.rect.width; x += Team::size) {
            if (claims.keys[claims.index(x, y)] != Claims::unclaimed) {
                const MeshPoint point = finder.at(x, y);
                attributes.put(planes, {x, y}, point,
                               wants_steps ? claims.layout.weight_steps(point.triangle)
                                           : std::array<WeightStep, 2>{});
            }
        }
    }
};

}  // namespace texkiln
