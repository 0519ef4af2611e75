// Fills the planes that a program reads about each texel's point on a mesh.
#pragma once

#include "kernels/geometry/coverage.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// Texels of the image, by what the mesh does with them.
struct CoverageCounts {
    uint32_t covered;     ///< On an island.
    uint32_t overlapped;  ///< Wanted by more than one triangle.
    uint32_t missed;      ///< Covered, but with no sculpt within the cage.
};

/// An item is a patch.
struct InterpolateSurface {
    Claims claims;
    MeshView mesh;
    SurfacePlanes planes;
    bool wants_normal, wants_steps, wants_tangents;
    Vec2<int> counted;  ///< The size of the part of the tile that adds to the counts.
    CoverageCounts* counts;

    TK_FN int columns() const { return claims.rect.stride() / patch_side; }
    TK_FN int items() const { return columns() * parts_covering(claims.rect.height, patch_side); }

    template <class Team>
    TK_FN void run(Team team, int patch) const {
        using F = typename Team::Lanes;
        const Vec2<int> corner{patch % columns() * patch_side, patch / columns() * patch_side};
        const int start = patch * patch_texels;
        const int first_claimed = survey(team, start, counted - corner);
        PointFinder finder(claims);
        const auto texel_at = [&](int i) TK_INLINE {
            const MeshPoint point = finder.at(corner.x + i % patch_side, corner.y + i / patch_side);
            return Texel{point.triangle,
                         {point.weights[0], point.weights[1], point.weights[2]},
                         claims.is_covered(start + i) ? 1.0f : 0.0f,
                         1};
        };
        // Unclaimed texels take a neighbour's place on the mesh, which keeps the patch's bounds
        // tight.
        Texel stand_in = first_claimed < patch_texels ? texel_at(first_claimed) : Texel{};
        stand_in.coverage = stand_in.filled = 0;
        for_each_vector(team, patch_texels, [&](int first) TK_INLINE {
            const Lanewise<F, Texel> texels([&](int lane) TK_INLINE {
                return claims.keys[start + first + lane] != Claims::unclaimed
                           ? texel_at(first + lane)
                           : stand_in;
            });
            fill(texels, {corner.x + first % patch_side, corner.y + first / patch_side});
        });
    }

private:
    static constexpr int patch_texels = patch_side * patch_side;

    struct Texel {
        uint32_t triangle;
        Vec3<float> weights;
        float coverage, filled;
    };

    /// Adds the part of a patch that is within `room` to the counts. Gives its first claimed texel.
    template <class Team>
    TK_FN int survey(Team team, int start, Vec2<int> room) const {
        int first = patch_texels;
        CoverageCounts own{};
        for (int i = team.rank(); i < patch_texels; i += Team::size) {
            const auto distance = static_cast<uint32_t>(claims.keys[start + i] >> 32);
            const uint32_t mark = claims.marks[start + i];
            const uint32_t adds =
                (i % patch_side < room.x ? 1 : 0) & (i / patch_side < room.y ? 1 : 0);
            first = least(first, distance != ~0u ? i : patch_texels);
            own.covered += (distance == 0 ? 1 : mark) & adds;
            own.overlapped += (distance == 0 ? mark : 0) & adds;
        }
        own = {team_sum(team, own.covered), team_sum(team, own.overlapped), 0};
        if (team.rank() == 0 && own.covered > 0) {
            team.atomic_add(counts->covered, own.covered);
            team.atomic_add(counts->overlapped, own.overlapped);
        }
        return static_cast<int>(team_min(team, first));
    }

    /// Gives a function that turns `of(triangle)` into each lane's vector. Lanes are often on one
    /// triangle, which is then read only once.
    template <class F>
    TK_FN static auto reader_for(const Lanewise<F, Texel>& texels) {
        bool is_one = true;
        for (const Texel& texel : texels.each) {
            is_one = is_one && texel.triangle == texels.each[0].triangle;
        }
        return [&texels, is_one](auto of) TK_INLINE {
            return is_one ? splat<F>(of(texels.each[0].triangle))
                          : gather_lanes<F>(
                                [&](int lane) TK_INLINE { return of(texels.each[lane].triangle); });
        };
    }

    template <class F>
    TK_FN void fill(const Lanewise<F, Texel>& texels, Vec2<int> at) const {
        const auto put_vector = [&](SurfacePlane plane, Vec3<F> v)
                                    TK_INLINE { planes.put(plane, at, v); };
        const auto read = reader_for(texels);
        const Vec3<F> weights = texels[&Texel::weights];
        const auto corner = [&](Vec3<float> Vertex::*member, int i) TK_INLINE {
            return read([&](uint32_t triangle)
                            TK_INLINE { return mesh.corner(triangle, i).*member; });
        };
        const Vec3<F> origin = corner(&Vertex::position, 0);
        const Vec3<F> to_b = corner(&Vertex::position, 1) - origin;
        const Vec3<F> to_c = corner(&Vertex::position, 2) - origin;
        planes.put(SurfacePlane::coverage, 0, at, texels[&Texel::coverage]);
        planes.put(SurfacePlane::filled, 0, at, texels[&Texel::filled]);
        put_vector(SurfacePlane::position, origin + to_b * weights.y + to_c * weights.z);
        if (wants_steps) {
            const auto shares = [&](int64_t Fixed::*axis) TK_INLINE {
                return read([&](uint32_t triangle)
                                TK_INLINE { return claims.layout.side_shares(triangle, axis); });
            };
            const Vec3<F> in_x = shares(&Fixed::x);
            const Vec3<F> in_y = shares(&Fixed::y);
            put_vector(SurfacePlane::step_right, to_b * in_y.y - to_c * in_y.x);
            put_vector(SurfacePlane::step_down, to_c * in_x.x - to_b * in_x.y);
        }
        if (wants_normal) {
            const Vec3<F> smooth = corner(&Vertex::normal, 0) * weights.x +
                                   corner(&Vertex::normal, 1) * weights.y +
                                   corner(&Vertex::normal, 2) * weights.z;
            const Vec3<F> normal = select(dot(smooth, smooth) > 0.0f, smooth, cross(to_b, to_c));
            put_vector(SurfacePlane::normal, normal * (1.0f / max(length(normal), F(1e-30f))));
        }
        if (wants_tangents) {
            const Lanewise<F, TangentFrame> frames([&](int lane) TK_INLINE {
                const Vec3<float> own = texels.each[lane].weights;
                const MeshPoint point{texels.each[lane].triangle, {own.x, own.y, own.z}};
                return mesh.frame_at(point);
            });
            put_vector(SurfacePlane::tangent, frames[&TangentFrame::tangent]);
            put_vector(SurfacePlane::bitangent, frames[&TangentFrame::bitangent]);
        }
    }
};

}  // namespace texkiln
