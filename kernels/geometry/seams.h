// Carries each island on into its margin with the surface that lies across the seam, so that a
// filter finds there what is really next to the island.
#pragma once

#include "kernels/geometry/coverage.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// An item is a row. A texel that gets across counts as covered.
struct CrossSeams {
    Claims claims;
    MeshView mesh;
    /// An edge runs from a corner to the next. For each, this is the corner whose edge runs back.
    const uint32_t* opposites;
    MeshPoint* crossed;
    SurfacePlanes planes;

    TK_FN int items() const { return claims.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        PointFinder finder(claims);
        for (int x = team.rank(); x < claims.rect.width; x += Team::size) {
            const int at = claims.index(x, y);
            if (claims.keys[at] == Claims::unclaimed || Claims::is_interior(claims.keys[at])) {
                continue;
            }
            const MeshPoint edge = crossed[at] = finder.at(x, y);
            const MeshPoint beyond = extrapolated(edge.triangle, x, y);
            const MeshPoint found = claims.marks[at] != 0 || beyond.triangle == no_triangle
                                        ? MeshPoint{no_triangle, {}}
                                        : walk(edge, mesh.blend(&Vertex::position, beyond));
            if (found.triangle != no_triangle) {
                const Vec2<float> shift =
                    mesh.blend(&Vertex::uv, found) - mesh.blend(&Vertex::uv, beyond);
                planes.put(SurfacePlane::uv_shift, 0, {x, y}, shift.x);
                planes.put(SurfacePlane::uv_shift, 1, {x, y}, shift.y);
                crossed[at] = found;
                claims.marks[at] = 1;
            }
        }
    }

private:
    /// Where a texel would be if the triangle were large enough to hold it.
    TK_FN MeshPoint extrapolated(uint32_t triangle, int x, int y) const {
        const std::array<Fixed, 3> corners = claims.layout.corners(triangle);
        const int64_t area = signed_area(corners);
        const EdgeFunctions sides(corners);
        const auto weight = [&](int i) TK_INLINE {
            const Fixed centre = claims.layout.centre(claims.rect.x + x, claims.rect.y + y);
            return static_cast<float>(sides.at(i, centre)) /
                   static_cast<float>(greatest(greatest(area, -area), int64_t{1}));
        };
        return {area == 0 ? no_triangle : triangle, {weight(0), weight(1), weight(2)}};
    }

    /// Goes in a straight line, and turns the rest of the way about each edge that it meets, into
    /// the next triangle's plane. It gives `no_triangle` if the mesh ends first.
    TK_FN MeshPoint walk(MeshPoint at, Vec3<float> target) const {
        constexpr int most_edges = 1024;
        for (float& weight : at.weights) {
            weight = weight * 0.997f + 0.001f;  // off any corner, where the way on is unclear
        }
        Vec3<float> way = target - mesh.blend(&Vertex::position, at);
        for (int edges = 0, behind = -1; edges < most_edges; ++edges) {
            const WeightStep step = mesh.weight_step(at.triangle, way);
            float share = 1;
            int left = -1;  // the corner that faces the edge that is met
            for (int i = 0; i < 3; ++i) {
                if (i != behind && step[i] < 0 && at.weights[i] < -step[i] * share) {
                    share = at.weights[i] / -step[i];
                    left = i;
                }
            }
            for (int i = 0; i < 3; ++i) {
                at.weights[i] = max(at.weights[i] + step[i] * share, 0.0f);
            }
            if (left < 0) {
                return at;
            }
            const uint32_t back = opposites[3 * at.triangle + (left + 1) % 3];
            if (back == no_corner) {
                break;
            }
            const int first = static_cast<int>(back % 3);
            MeshPoint next{back / 3, {}};
            next.weights[first] = at.weights[(left + 2) % 3];
            next.weights[(first + 1) % 3] = 1 - next.weights[first];
            at = next;
            behind = (first + 2) % 3;
            way = folded(way * (1 - share), at.triangle, first);
        }
        return {no_triangle, {}};
    }

    TK_FN Vec3<float> folded(Vec3<float> way, uint32_t triangle, int edge) const {
        const Vec3<float> along = unit(mesh.corner(triangle, (edge + 1) % 3).position -
                                       mesh.corner(triangle, edge).position);
        const Vec3<float> kept = along * dot(way, along);
        return kept + cross(mesh.face_normal(triangle), along) * length(way - kept);
    }
};

}  // namespace texkiln
