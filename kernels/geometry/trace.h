// Measures occlusion, curvature or thickness at each texel's point on a mesh.
#pragma once

#include "kernels/geometry/coverage.h"
#include "kernels/geometry/ray_bundle.h"
#include "kernels/geometry/ray_site.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// Casts the rays of one texel in each lane. A bundle holds the next few of every lane's.
template <class F>
class SurfaceTracer {
public:
    /// Rays start `clearance` off the surface. A site with no normal casts none.
    TK_FN SurfaceTracer(const BvhView& bvh, const SurfaceQuery& query, float clearance,
                        const Lanewise<F, RaySite>& sites)
        : bvh_(bvh),
          query_(query),
          clearance_(clearance),
          sites_(sites),
          position_(sites[&RaySite::position]),
          normal_(sites[&RaySite::normal]),
          face_(sites[&RaySite::face]),
          east_(sites[&RaySite::east]),
          north_(sites[&RaySite::north]),
          shift_(sites[&RaySite::shift]) {}

    /// Lifting the disc to the hemisphere weights the rays by their cosine.
    TK_FN F occlusion() {
        std::array<float, lanes> blocked{};
        for (int first = 0; rays_from(first) != 0; first += vectors) {
            for (int i = 0; i < vectors; ++i) {
                const Vec3<F> aside = in_disc(first + i);
                const Vec3<F> way = aside + normal_ * sqrt(max(1.0f - dot(aside, aside), F(0.0f)));
                // A smooth normal leans some rays into their own facet, which mirrors them.
                bundle_.aim(i, position_ + face_ * clearance_,
                            way - face_ * (2.0f * min(dot(way, face_), F(0.0f))), query_.distance);
            }
            uint32_t met = bundle_.find_any(bvh_, rays_from(first));
            for (; met != 0; met = Bundle::rest_of(met)) {
                blocked[Bundle::first_of(met) % lanes] += 1;
            }
        }
        return 1.0f - load_lanes<F>(blocked.data()) / static_cast<float>(query_.rays);
    }

    /// Each ray goes one unit deep for each unit of its distance, so a slab gives its own
    /// thickness.
    TK_FN F thickness() {
        constexpr float spread = 0.18f;  // the tangent of 10 degrees
        F sum = 0.0f;
        for (int first = 0; rays_from(first) != 0; first += vectors) {
            for (int i = 0; i < vectors; ++i) {
                bundle_.aim(i, position_ - face_ * clearance_,
                            in_disc(first + i) * spread - normal_, query_.distance);
            }
            bundle_.find_nearest(bvh_, rays_from(first));
            for (int i = 0; i < vectors && first + i < query_.rays; ++i) {
                const F distance = load_lanes<F>(&bundle_.distances()[i * lanes]);
                sum = sum + min(distance + clearance_, F(query_.distance));
            }
        }
        return select(has_normal(), sum / static_cast<float>(query_.rays), F(0.0f));
    }

    /// How fast the normal turns with distance, by least squares over points nearby.
    TK_FN F curvature() {
        F turning = 0.0f;
        F spread = 0.0f;
        for (int first = 0; rays_from(first) != 0; first += vectors) {
            const Neighbours found = find_neighbours(first);
            for (int i = 0; i < vectors; ++i) {
                turning = turning + load_lanes<F>(&found.turnings[i * lanes]);
                spread = spread + load_lanes<F>(&found.spreads[i * lanes]);
            }
        }
        return select(spread > 0.0f, turning / spread, F(0.0f));
    }

private:
    using Bundle = RayBundle<F>;
    static constexpr int lanes = Bundle::lanes;
    static constexpr int vectors = Bundle::vectors;

    /// For each ray, its terms of the two sums, or zeros.
    struct Neighbours {
        std::array<float, Bundle::size> turnings, spreads;
    };

    TK_FN Mask<F> has_normal() const { return dot(normal_, normal_) > 0.0f; }

    /// Point `i` of a spiral that covers the unit disc across the normal evenly. Successive points
    /// are a golden angle apart.
    TK_FN Vec3<F> in_disc(int i) const {
        const SinCos<float> turn =
            sincos_turns(unsigned_to_float(static_cast<uint32_t>(i) * 0x9e3779b9u) * 0x1p-32f);
        const F radius = sqrt((static_cast<float>(i) + shift_) / static_cast<float>(query_.rays));
        return east_ * (radius * turn.cos) + north_ * (radius * turn.sin);
    }

    /// Point `i` of rings of four. Points at right angles see a smooth surface's mean curvature
    /// however the ring is turned, and the rings' radii are jittered in opposite ways.
    TK_FN Vec3<F> in_rings(int i) const {
        const auto ring = static_cast<uint32_t>(i / 4);
        const uint32_t angle = (static_cast<uint32_t>(i) << 30) + (ring * 0x9e3779b9u >> 2);
        const SinCos<float> turn = sincos_turns(unsigned_to_float(angle) * 0x1p-32f);
        const F jitter = ring % 2 == 0 ? shift_ : 1.0f - shift_;
        const F radius =
            sqrt((static_cast<float>(ring) + jitter) * 4.0f / static_cast<float>(query_.rays));
        return east_ * (radius * turn.cos) + north_ * (radius * turn.sin);
    }

    TK_FN uint32_t rays_from(int first) const {
        uint32_t rays = 0;
        for (int i = 0; i < vectors && first + i < query_.rays; ++i) {
            rays |= lane_bits(has_normal()) << (i * lanes);
        }
        return rays;
    }

    /// Each ray goes up, out, down, and back under the start, until it meets the surface. So it
    /// finds a wall, a gentle slope, and the side of a sharp edge alike.
    TK_FN Neighbours find_neighbours(int first) {
        Neighbours found{};
        std::array<Vec3<F>, vectors> reaches;
        std::array<Vec3<F>, vectors> starts;
        const auto lift = [&](int i) TK_INLINE {
            return normal_ * (length(reaches[i]) / 2.0f + clearance_);
        };
        for (int i = 0; i < vectors; ++i) {
            reaches[i] = in_rings(first + i) * query_.distance;
            starts[i] = position_ + lift(i);
        }
        uint32_t searching = rays_from(first);
        for (int leg = 0; leg < 3 && searching != 0; ++leg) {
            std::array<std::array<float, Bundle::size>, 3> ways;
            for (int i = 0; i < vectors; ++i) {
                const Vec3<F> way =
                    leg == 0 ? reaches[i] : (leg == 1 ? lift(i) : reaches[i]) * -2.0f;
                bundle_.aim(i, starts[i], way, 1.0f);
                starts[i] = starts[i] + way;
                store(way.x, &ways[0][i * lanes]);
                store(way.y, &ways[1][i * lanes]);
                store(way.z, &ways[2][i * lanes]);
            }
            uint32_t met = bundle_.find_nearest(bvh_, searching);
            for (searching &= ~met; met != 0; met = Bundle::rest_of(met)) {
                const int ray = Bundle::first_of(met);
                add_neighbour(ray, {ways[0][ray], ways[1][ray], ways[2][ray]}, found);
            }
        }
        return found;
    }

    /// The back of a surface does not count.
    TK_FN void add_neighbour(int ray, Vec3<float> way, Neighbours& found) const {
        const RaySite& site = sites_.each[ray % lanes];
        const MeshPoint hit = bundle_.hit(ray);
        const Vec3<float> normal = bvh_.mesh.normal_at(hit);
        if (dot(normal, way) < 0) {
            const Vec3<float> away = bvh_.mesh.blend(&Vertex::position, hit) - site.position;
            found.turnings[ray] = dot(normal * (1 / length(normal)) - site.normal, away);
            found.spreads[ray] = dot(away, away);
        }
    }

    const BvhView& bvh_;
    SurfaceQuery query_;
    float clearance_;
    const Lanewise<F, RaySite>& sites_;
    Vec3<F> position_, normal_, face_, east_, north_;
    F shift_;
    Bundle bundle_;
};

/// What the three kernels have in common. An item is 8 by 4 texels.
struct TraceJob {
    Claims claims;
    BvhView bvh;
    SurfaceQuery query;
    float clearance;
    float* plane;
    /// If the tree is a sculpt's, these are the texels' points on it, in the order of the claims.
    const MeshPoint* projected;

    TK_FN int columns() const { return claims.rect.stride() / 8; }
    TK_FN int items() const { return columns() * whole_patches(claims.rect.height) / 4; }
    double weight() const { return query.rays; }

    template <class Team, class Measure>
    TK_FN void trace(Team team, int item, Measure measure) const {
        using F = typename Team::Lanes;
        PointFinder finder(claims);
        for_each_vector(team, 32, [&](int first) TK_INLINE {
            const int x = item % columns() * 8 + first % 8;
            const int y = item / columns() * 4 + first / 8;
            const Lanewise<F, RaySite> sites([&](int lane) TK_INLINE {
                const int at = claims.index(x + lane, y);
                if (claims.keys[at] == Claims::unclaimed) {
                    return RaySite{};
                }
                const MeshPoint point =
                    projected != nullptr ? projected[at] : finder.at(x + lane, y);
                return point.triangle != no_triangle ? RaySite::at(bvh.mesh, point) : RaySite{};
            });
            SurfaceTracer<F> tracer(bvh, query, clearance, sites);
            store(measure(tracer), plane + claims.rect.index(0, x, y));
        });
    }
};

struct TraceOcclusion : TraceJob {
    template <class Team>
    TK_FN void run(Team team, int item) const {
        trace(team, item, [](auto& tracer) TK_INLINE { return tracer.occlusion(); });
    }
};

struct TraceThickness : TraceJob {
    template <class Team>
    TK_FN void run(Team team, int item) const {
        trace(team, item, [](auto& tracer) TK_INLINE { return tracer.thickness(); });
    }
};

struct TraceCurvature : TraceJob {
    template <class Team>
    TK_FN void run(Team team, int item) const {
        trace(team, item, [](auto& tracer) TK_INLINE { return tracer.curvature(); });
    }
};

}  // namespace texkiln
