// Moves each texel's point from the mesh that is baked onto a sculpt.
#pragma once

#include "kernels/geometry/attributes.h"
#include "kernels/geometry/interpolate.h"
#include "kernels/geometry/ray_bundle.h"

namespace texkiln {

/// The space around a mesh in which its sculpt is sought.
struct CageView {
    const Vec3<float>* directions;  ///< For each corner of the mesh, its smoothed normal.
    /// For each triangle, the first node of the tree that holds its part of the sculpt. It is null
    /// if they all have the whole.
    const uint32_t* roots;
    /// For each vertex of the sculpt, whether it lies on no hard or open edge.
    const uint8_t* is_smooth;
    float length;
};

/// An item is 8 by 4 texels. It runs after the kernels that fill the planes from the mesh itself,
/// and a texel whose ray misses keeps those values.
struct ProjectToSculpt {
    Claims claims;
    MeshView mesh;
    CageView cage;
    BvhView sculpt;
    AttributeView attributes;  ///< The sculpt's.
    SurfacePlanes planes;
    bool wants_steps, wants_tangents, wants_normal_map;
    /// Where the sculpt may change suddenly within a texel, a ray goes through each of these places
    /// too, and the normal and the distance are their means.
    const Vec2<float>* samples;
    int sample_count;
    MeshPoint* projected;  ///< Null if no later kernel needs the points.
    Vec2<int> counted;
    CoverageCounts* counts;

    TK_FN int columns() const { return claims.rect.stride() / 8; }
    TK_FN int items() const { return columns() * whole_patches(claims.rect.height) / 4; }

    template <class Team>
    TK_FN void run(Team team, int item) const {
        using F = typename Team::Lanes;
        constexpr int size = RayBundle<F>::size;
        PointFinder finder(claims);
        uint32_t missed = 0;
        for (int first = team.rank() * size; first < 32; first += Team::size * size) {
            std::array<Texel, size> texels;
            for (int i = 0; i < size; ++i) {
                start(texels[i], finder,
                      {item % columns() * 8 + (first + i) % 8,
                       item / columns() * 4 + (first + i) / 8});
            }
            project<F>(texels);
            for (const Texel& texel : texels) {
                missed += put(texel) ? 0 : 1;
            }
        }
        missed = team_sum(team, missed);
        if (team.rank() == 0 && missed > 0) {
            team.atomic_add(counts->missed, missed);
        }
    }

private:
    struct Meeting {
        MeshPoint point;
        Vec3<float> normal;
        float distance;  ///< Outward from the mesh.
    };

    struct Texel {
        Vec2<int> at;
        MeshPoint point;  ///< Its triangle is `no_triangle` if the texel is not claimed.
        uint32_t root;
        Vec3<float> position, right, down;
        Vec3<float> outward, outward_right, outward_down;
        Meeting centre;
        Vec3<float> normal_sum;
        float distance_sum, hits;
    };

    TK_FN void start(Texel& texel, PointFinder& finder, Vec2<int> at) const {
        texel.root = 0;
        texel.position = texel.right = texel.down = texel.normal_sum = {};
        texel.outward = texel.outward_right = texel.outward_down = {};
        texel.distance_sum = texel.hits = 0;
        texel.at = at;
        texel.point.triangle = texel.centre.point.triangle = no_triangle;
        if (claims.keys[claims.index(at.x, at.y)] == Claims::unclaimed) {
            return;
        }
        texel.point = finder.at(at.x, at.y);
        const uint32_t triangle = texel.point.triangle;
        texel.root = cage.roots != nullptr ? cage.roots[triangle] : 0;
        texel.position = mesh.blend(&Vertex::position, texel.point);
        texel.outward = blend_corners(cage.directions, texel.point);
        if (wants_steps || sample_count > 0) {
            const std::array<WeightStep, 2> steps = claims.layout.weight_steps(triangle);
            texel.right = mesh.blend(&Vertex::position, {triangle, steps[0]});
            texel.down = mesh.blend(&Vertex::position, {triangle, steps[1]});
            texel.outward_right = blend_corners(cage.directions, {triangle, steps[0]});
            texel.outward_down = blend_corners(cage.directions, {triangle, steps[1]});
        }
    }

    template <class F, size_t Size>
    TK_FN void project(std::array<Texel, Size>& texels) const {
        uint32_t wanted = 0;
        for (size_t i = 0; i < Size; ++i) {
            wanted |= (texels[i].point.triangle != no_triangle ? 1u : 0u) << i;
        }
        for (int sample = -1; sample < sample_count && wanted != 0; ++sample) {
            const Vec2<float> offset =
                sample < 0 ? Vec2<float>{} : samples[sample] - Vec2<float>{0.5f, 0.5f};
            std::array<Meeting, Size> hits;
            cast<F>(texels, wanted, offset, hits);
            for (size_t i = 0; i < Size; ++i) {
                Texel& texel = texels[i];
                const bool has_hit = hits[i].point.triangle != no_triangle;
                if (sample < 0) {
                    texel.centre = hits[i];
                    wanted &=
                        has_hit && sample_count > 0 && needs_samples(texel) ? ~0u : ~(1u << i);
                } else if (has_hit) {
                    texel.normal_sum = texel.normal_sum + hits[i].normal;
                    texel.distance_sum += hits[i].distance;
                    texel.hits += 1;
                }
            }
        }
    }

    /// The centre's ray is enough if the whole texel lies in the triangle that it met, or if the
    /// sculpt is smooth there and its triangles are a few texels across.
    TK_FN bool needs_samples(const Texel& texel) const {
        const auto& [triangle, weights] = texel.centre.point;
        const std::array<Vec3<float>, 2> steps = steps_on_sculpt(texel, texel.centre.normal);
        const WeightStep right = sculpt.mesh.weight_step(triangle, steps[0]);
        const WeightStep down = sculpt.mesh.weight_step(triangle, steps[1]);
        bool is_inside = true;
        bool is_smooth = true;
        float widest = 0;
        for (int i = 0; i < 3; ++i) {
            const float spread = (abs(right[i]) + abs(down[i])) / 2;
            is_inside = is_inside && spread <= weights[i];
            is_smooth = is_smooth && cage.is_smooth[sculpt.mesh.triangles[triangle][i]] != 0;
            widest = max(widest, spread);
        }
        return !is_inside && !(is_smooth && widest > 0.0625f && widest < 1);
    }

    /// Rays come in from the outside of the cage. One that meets the back of a surface began inside
    /// another part, and goes on. If it then finds no front, that back is all there is.
    template <class F, size_t Size>
    TK_FN void cast(const std::array<Texel, Size>& texels, uint32_t waiting, Vec2<float> offset,
                    std::array<Meeting, Size>& hits) const {
        using Bundle = RayBundle<F>;
        constexpr int most_backs = 3;
        struct Line {
            Vec3<float> through, outward;
            float start;
        };
        std::array<Line, Size> rays;
        for (size_t i = 0; i < Size; ++i) {
            const Texel& texel = texels[i];
            const Vec3<float> outward =
                texel.outward + texel.outward_right * offset.x + texel.outward_down * offset.y;
            rays[i] = {texel.position + texel.right * offset.x + texel.down * offset.y,
                       outward * (1 / max(length(outward), 1e-20f)), cage.length};
            hits[i] = {{no_triangle, {}}, {}, 0};
        }
        for (int backs = 0; backs <= most_backs && waiting != 0; ++backs) {
            Bundle bundle;
            for (int vector = 0; vector < Bundle::vectors; ++vector) {
                const Lanewise<F, Line> own(
                    [&](int lane) TK_INLINE { return rays[vector * Bundle::lanes + lane]; });
                bundle.aim(vector, own[&Line::through] + own[&Line::outward] * own[&Line::start],
                           own[&Line::outward] * F(-1.0f), own[&Line::start] + cage.length);
            }
            uint32_t met = find_in_parts(bundle, texels, waiting);
            for (waiting = 0; met != 0; met = Bundle::rest_of(met)) {
                const int i = Bundle::first_of(met);
                const Vec3<float> normal = sculpt.mesh.normal_at(bundle.hit(i));
                const Meeting hit{bundle.hit(i), normal * (1 / max(length(normal), 1e-20f)),
                                  rays[i].start - bundle.distances()[i]};
                const bool is_back = dot(normal, rays[i].outward) < -0.2f;
                hits[i] = backs == 0 || !is_back ? hit : hits[i];
                rays[i].start = hit.distance - cage.length * 0x1p-10f;
                waiting |= (is_back ? 1u : 0u) << i;
            }
        }
    }

    template <class Bundle, size_t Size>
    TK_FN uint32_t find_in_parts(Bundle& bundle, const std::array<Texel, Size>& texels,
                                 uint32_t rays) const {
        uint32_t met = 0;
        while (rays != 0) {
            const uint32_t root = texels[Bundle::first_of(rays)].root;
            uint32_t alike = 0;
            for (size_t i = 0; i < Size; ++i) {
                alike |= (texels[i].root == root ? 1u : 0u) << i;
            }
            met |= bundle.find_nearest_together({sculpt.nodes + root, sculpt.mesh}, rays & alike);
            rays &= ~alike;
        }
        return met;
    }

    /// Gives false for a texel that counts as missed.
    TK_FN bool put(const Texel& texel) const {
        const Meeting& hit = texel.centre;
        const int index = claims.index(texel.at.x, texel.at.y);
        if (projected != nullptr) {
            projected[index] = hit.point;
        }
        if (hit.point.triangle == no_triangle) {
            planes.put(SurfacePlane::high_normal, texel.at, Vec3<float>{0, 0, 1});
            return texel.at.x >= counted.x || texel.at.y >= counted.y || !claims.is_covered(index);
        }
        const Vec3<float> normal = texel.hits > 0 ? unit(texel.normal_sum) : hit.normal;
        planes.put(SurfacePlane::position, texel.at,
                   sculpt.mesh.blend(&Vertex::position, hit.point));
        planes.put(SurfacePlane::normal, texel.at, normal);
        planes.put(SurfacePlane::high_distance, 0, texel.at,
                   texel.hits > 0 ? texel.distance_sum / texel.hits : hit.distance);
        if (wants_tangents || wants_normal_map) {
            put_frame(texel, normal);
        }
        attributes.put(planes, texel.at, hit.point,
                       wants_steps ? put_steps(texel, normal) : std::array<WeightStep, 2>{});
        return true;
    }

    /// The sculpt's tangent frame is the mesh's, turned the shortest way to the sculpt's normal.
    TK_FN void put_frame(const Texel& texel, Vec3<float> normal) const {
        const TangentFrame frame = mesh.frame_at(texel.point);
        const Vec3<float> n = frame.direction_of(normal);
        planes.put(SurfacePlane::high_normal, texel.at, n);
        if (!wants_tangents) {
            return;
        }
        const float bend = 1 / max(1 + n.z, 1e-6f);
        const float scale = 1 / max(length(frame.to_world(n)), 1e-20f);
        const float shear = -n.x * n.y * bend;
        planes.put(SurfacePlane::tangent, texel.at,
                   frame.to_world({1 - n.x * n.x * bend, shear, -n.x}) * scale);
        planes.put(SurfacePlane::bitangent, texel.at,
                   frame.to_world({shear, 1 - n.y * n.y * bend, -n.y}) * scale);
    }

    /// Where the neighbouring texels' rays meet the plane that touches the sculpt.
    TK_FN static std::array<Vec3<float>, 2> steps_on_sculpt(const Texel& texel,
                                                            Vec3<float> normal) {
        const float per_length = 1 / max(length(texel.outward), 1e-20f);
        const Vec3<float> outward = texel.outward * per_length;
        const Vec3<float> per_height = outward * (1 / max(dot(outward, normal), 0.1f));
        const auto step = [&](Vec3<float> own, Vec3<float> turn) TK_INLINE {
            const Vec3<float> beside = own + turn * (texel.centre.distance * per_length);
            return beside - per_height * dot(beside, normal);
        };
        return {step(texel.right, texel.outward_right), step(texel.down, texel.outward_down)};
    }

    TK_FN std::array<WeightStep, 2> put_steps(const Texel& texel, Vec3<float> normal) const {
        const std::array<Vec3<float>, 2> steps = steps_on_sculpt(texel, normal);
        planes.put(SurfacePlane::step_right, texel.at, steps[0]);
        planes.put(SurfacePlane::step_down, texel.at, steps[1]);
        return {sculpt.mesh.weight_step(texel.centre.point.triangle, steps[0]),
                sculpt.mesh.weight_step(texel.centre.point.triangle, steps[1])};
    }
};

}  // namespace texkiln
