// Casts a few rays through a BVH together, so that each node is visited once for all of them.
//
// A ray's answer depends on neither the tree nor the other rays. It hits a triangle if it passes
// the test for that triangle's own box and the watertight test of Woop, Benthin and Wald (2013).
// Rounding is monotonic, so it then passes every box around that one. Of equal distances, the
// lowest triangle wins.
#pragma once

#include "kernels/geometry/bvh.h"

namespace texkiln {

/// Sets of rays have a bit for each. A node's children are tested side by side, one ray at a time,
/// and a triangle is tested for a vector of rays at once.
template <class F>
class RayBundle {
public:
    static constexpr int lanes = lanes_in<F>;
    static constexpr int size = lanes == 1 ? 1 : 32;
    static constexpr int vectors = size / lanes;
    static_assert(lanes <= BvhNode::width);

    /// The lowest of a set. For a lone ray it is a constant, so a GPU keeps the bundle in
    /// registers.
    TK_FN static int first_of(uint32_t rays) { return size == 1 ? 0 : lowest_bit(rays); }
    TK_FN static uint32_t rest_of(uint32_t rays) { return size == 1 ? 0 : rays & (rays - 1); }

    /// Sets one vector's rays. Distances are in lengths of `direction`.
    TK_FN void aim(int vector, Vec3<F> origin, Vec3<F> direction, F farthest) {
        const int first = vector * lanes;
        const Vec3<F> inverse{reciprocal(direction.x), reciprocal(direction.y),
                              reciprocal(direction.z)};
        put(origin, origins_, first);
        put(inverse, inverses_, first);
        store(farthest, &limits_[first]);
        store(Word<F>(no_triangle), &triangles_[first]);
        store(to_bits(inverse.x) >> 31, &near_sides_[0][first]);
        store((to_bits(inverse.y) >> 31) + 2u, &near_sides_[1][first]);
        store((to_bits(inverse.z) >> 31) + 4u, &near_sides_[2][first]);

        // The rows of the shear that takes the ray to the z axis, about its longest component.
        const Vec3<F> reach{abs(direction.x), abs(direction.y), abs(direction.z)};
        const Mask<F> is_x = reach.x > reach.y && reach.x > reach.z;
        const Mask<F> is_y = !is_x && reach.y > reach.z;
        const auto axis = [&](Vec3<float> for_x, Vec3<float> for_y, Vec3<float> for_z) TK_INLINE {
            return select(is_x, splat<F>(for_x), select(is_y, splat<F>(for_y), splat<F>(for_z)));
        };
        const Vec3<F> right = axis({0, 1, 0}, {0, 0, 1}, {1, 0, 0});
        const Vec3<F> up = axis({0, 0, 1}, {1, 0, 0}, {0, 1, 0});
        const Vec3<F> ahead = axis({1, 0, 0}, {0, 1, 0}, {0, 0, 1}) *
                              select(is_x, inverse.x, select(is_y, inverse.y, inverse.z));
        put(right - ahead * dot(direction, right), shears_[0], first);
        put(up - ahead * dot(direction, up), shears_[1], first);
        put(ahead, shears_[2], first);
    }

    /// Gives a bit for each of the rays that meets anything.
    TK_FN uint32_t find_any(const BvhView& bvh, uint32_t rays) { return cast<true>(bvh, rays); }
    /// As `find_any`, and then `hit` and `distances` say what each ray meets first.
    TK_FN uint32_t find_nearest(const BvhView& bvh, uint32_t rays) {
        return cast<false>(bvh, rays);
    }
    /// As `find_nearest`, and quicker if the rays run side by side.
    TK_FN uint32_t find_nearest_together(const BvhView& bvh, uint32_t rays) {
        if constexpr (size > 1) {
            if (Beam beam; surround(rays, beam)) {
                return cast<false>(bvh, rays, &beam);
            }
        }
        return cast<false>(bvh, rays);
    }

    TK_FN MeshPoint hit(int ray) const {
        const float b = weights_[0][ray];
        const float c = weights_[1][ray];
        return {triangles_[ray], {1 - b - c, b, c}};
    }

    /// For a ray that met nothing, this is as far as it went.
    TK_FN const std::array<float, size>& distances() const { return limits_; }

private:
    using Column = std::array<float, size>;
    using Columns = std::array<Column, 3>;
    using ChildRays = std::array<uint32_t, BvhNode::width>;

    /// The least and the greatest of each quantity over some rays (Boulos and others, 2006).
    struct Beam {
        std::array<std::array<float, 2>, 3> origins, inverses;
        std::array<uint32_t, 3> near_sides;
        float limit;
    };

    /// A box is left a little late, to allow for rounding (Ize, 2013).
    static constexpr float lateness = 1 + 0x1p-19f;

    /// Finite, so that no slab test makes a NaN.
    TK_FN static F reciprocal(F x) { return 1.0f / select(abs(x) < 1e-24f, F(1e-24f), x); }

    TK_FN static void put(Vec3<F> v, Columns& to, int first) {
        store(v.x, &to[0][first]);
        store(v.y, &to[1][first]);
        store(v.z, &to[2][first]);
    }

    TK_FN static Vec3<F> get(const Columns& from, int first) {
        return {load_lanes<F>(&from[0][first]), load_lanes<F>(&from[1][first]),
                load_lanes<F>(&from[2][first])};
    }

    template <bool StopsAtFirst>
    TK_FN uint32_t cast(const BvhView& bvh, uint32_t rays, const Beam* beam = nullptr) {
        constexpr int most_waiting = BvhNode::most_depth * (BvhNode::width - 1) + 1;
        std::array<uint32_t, most_waiting> nodes;
        std::array<uint32_t, size == 1 ? 1 : most_waiting> visitors;
        nodes[0] = 0;
        visitors[0] = rays;
        uint32_t met = 0;
        const auto unfinished = [&](uint32_t some)
                                    TK_INLINE { return StopsAtFirst ? some & ~met : some; };
        for (int waiting = 1; waiting > 0 && unfinished(rays) != 0;) {
            const BvhNode& node = bvh.nodes[nodes[--waiting]];
            ChildRays entering;
            const bool is_inner = (node.children[0] & BvhNode::leaf_bit) == 0;
            uint32_t children =
                beam != nullptr && is_inner
                    ? enter_as_beam(node, *beam, rays, entering)
                    : enter(node, size == 1 ? 1 : unfinished(visitors[waiting]), entering);
            for (; children != 0; children &= children - 1) {
                const int child = lowest_bit(children);
                const uint32_t some = size == 1 ? 1 : entering[child];
                if ((node.children[child] & BvhNode::leaf_bit) != 0) {
                    met |= meet<StopsAtFirst>(bvh.mesh, node, child, unfinished(some));
                } else {
                    visitors[size == 1 ? 0 : waiting] = some;
                    nodes[waiting++] = node.children[child];
                }
            }
        }
        return met;
    }

    /// Gives false unless the rays all go the same way along each axis.
    TK_FN bool surround(uint32_t rays, Beam& beam) const {
        const int first = first_of(rays);
        const auto range = [&](const Column& column) TK_INLINE {
            std::array<float, 2> found{column[first], column[first]};
            for (int ray = 0; ray < size; ++ray) {
                const float own = (rays >> ray & 1) != 0 ? column[ray] : column[first];
                found = {min(found[0], own), max(found[1], own)};
            }
            return found;
        };
        bool is_one_way = true;
        for (int axis = 0; axis < 3; ++axis) {
            beam.origins[axis] = range(origins_[axis]);
            beam.inverses[axis] = range(inverses_[axis]);
            beam.near_sides[axis] = near_sides_[axis][first];
            is_one_way = is_one_way && (beam.inverses[axis][0] > 0 || beam.inverses[axis][1] < 0);
        }
        beam.limit = range(limits_)[1];
        return is_one_way;
    }

    /// As `enter`, but all the rays go into any box that one of them may enter.
    TK_FN static uint32_t enter_as_beam(const BvhNode& node, const Beam& beam, uint32_t rays,
                                        ChildRays& entering) {
        uint32_t children = 0;
        for (int first = 0; first < BvhNode::width; first += lanes) {
            F in = 0.0f;
            F out = largest_float;
            for (int axis = 0; axis < 3; ++axis) {
                const auto [least, most] = beam.inverses[axis];
                const uint32_t near = beam.near_sides[axis];
                const F to_near =
                    load_lanes<F>(&node.sides[near][first]) - beam.origins[axis][~near & 1];
                const F to_far =
                    load_lanes<F>(&node.sides[near ^ 1][first]) - beam.origins[axis][near & 1];
                in = max(in, min(to_near * least, to_near * most));
                out = min(out, max(to_far * least, to_far * most));
            }
            children |= lane_bits(in <= min(out * lateness, F(beam.limit))) << first;
        }
        entering.fill(rays);
        return children;
    }

    /// Finds the rays that enter each child's box, and gives a bit for each child that has any.
    TK_FN uint32_t enter(const BvhNode& node, uint32_t rays, ChildRays& entering) const {
        uint32_t children = 0;
        for (int first = 0; first < BvhNode::width; first += lanes) {
            Word<F> inside = 0u;
            for (uint32_t rest = rays; rest != 0; rest = rest_of(rest)) {
                const int ray = first_of(rest);
                const auto crossing = [&](int axis, uint32_t far) TK_INLINE {
                    const F side = load_lanes<F>(&node.sides[near_sides_[axis][ray] ^ far][first]);
                    return (side - origins_[axis][ray]) * inverses_[axis][ray];
                };
                const F in = max(max(crossing(0, 0), crossing(1, 0)), max(crossing(2, 0), F(0.0f)));
                const F out = min(min(crossing(0, 1), crossing(1, 1)), crossing(2, 1));
                const Mask<F> enters = in <= min(out * lateness, F(limits_[ray]));
                inside = inside | select(enters, Word<F>(1u << ray), Word<F>(0u));
            }
            store(inside, &entering[first]);
            children |= lane_bits(!(inside == 0u)) << first;
        }
        return children;
    }

    /// Tests a leaf's triangle, and gives those of the rays that it stops.
    template <bool StopsAtFirst>
    TK_FN uint32_t meet(const MeshView& mesh, const BvhNode& node, int child, uint32_t rays) {
        const uint32_t triangle = node.children[child] & ~BvhNode::leaf_bit;
        uint32_t met = 0;
        while (rays != 0) {
            const int first = first_of(rays) / lanes * lanes;
            const uint32_t wanted = rays >> first & ((1u << lanes) - 1);
            rays ^= wanted << first;
            const auto seen = [&](int i) TK_INLINE {
                return splat<F>(mesh.corner(triangle, i).position) - get(origins_, first);
            };
            const std::array<Vec3<F>, 3> corners{seen(0), seen(1), seen(2)};
            const auto sheared = [&](int row) TK_INLINE {
                const Vec3<F> axis = get(shears_[row], first);
                return Vec3<F>{dot(corners[0], axis), dot(corners[1], axis), dot(corners[2], axis)};
            };
            // Rounding can make one of these 0, but cannot give it the wrong sign.
            const Vec3<F> areas = cross(sheared(0), sheared(1));
            const Mask<F> is_inside = 0.0f <= min(min(areas.x, areas.y), areas.z) ||
                                      max(max(areas.x, areas.y), areas.z) <= 0.0f;
            if ((lane_bits(is_inside) & wanted) == 0) {
                continue;
            }
            const Vec3<F> weights = areas * (1.0f / (areas.x + areas.y + areas.z));
            const F along = dot(weights, sheared(2));
            const F distance = max(entry(node, child, first), along);
            const uint32_t within = wanted & lane_bits(is_inside && 0.0f <= along &&
                                                       distance <= load_lanes<F>(&limits_[first]));
            met |= within << first;
            if constexpr (!StopsAtFirst) {
                keep_nearer(first, within, triangle, distance, weights);
            }
        }
        return met;
    }

    /// Where the rays enter a child's box. No hit counts as nearer than that, or it would depend on
    /// the order of the search whether the box was skipped.
    TK_FN F entry(const BvhNode& node, int child, int first) const {
        const auto slab = [&](int axis) TK_INLINE {
            const F origin = load_lanes<F>(&origins_[axis][first]);
            const F inverse = load_lanes<F>(&inverses_[axis][first]);
            return min((node.sides[2 * axis][child] - origin) * inverse,
                       (node.sides[2 * axis + 1][child] - origin) * inverse);
        };
        return max(max(slab(0), slab(1)), slab(2));
    }

    TK_FN void keep_nearer(int first, uint32_t within, uint32_t triangle, F distance,
                           Vec3<F> weights) {
        std::array<std::array<float, lanes>, 3> found;
        store(distance, found[0].data());
        store(weights.y, found[1].data());
        store(weights.z, found[2].data());
        for (; within != 0; within = rest_of(within)) {
            const int lane = first_of(within);
            const int ray = first + lane;
            if (found[0][lane] < limits_[ray] || triangle < triangles_[ray]) {
                limits_[ray] = found[0][lane];
                weights_[0][ray] = found[1][lane];
                weights_[1][ray] = found[2][lane];
                triangles_[ray] = triangle;
            }
        }
    }

    Columns origins_, inverses_;
    std::array<Columns, 3> shears_;
    std::array<std::array<uint32_t, size>, 3> near_sides_;  ///< Of a node's `sides`, for each axis.
    Column limits_;
    std::array<uint32_t, size> triangles_;
    std::array<Column, 2> weights_{};
};

}  // namespace texkiln
