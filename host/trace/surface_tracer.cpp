// Measures occlusion, curvature or thickness at points of a mesh.
#include "host/trace/surface_tracer.h"

#include "host/support/input_file.h"
#include "kernels/math/elementary.h"

namespace texkiln {

SurfaceTracer::SurfaceTracer(const Mesh& mesh, const RayScene& scene, const SurfaceQuery& query)
    : mesh_(mesh), scene_(scene), query_(query) {
    const auto [low, high] = mesh.bounds();
    clearance_ = 1e-5f * length(high - low) + 1e-6f * max(length(low), length(high));
    for (uint32_t i = 0; i < static_cast<uint32_t>(query.rays); ++i) {
        // Successive rays are a golden angle apart.
        const SinCos<float> turn = sincos_turns(static_cast<float>(i * 0x9e3779b9u) * 0x1p-32f);
        bearings_.push_back({turn.cos, turn.sin});
    }
}

SurfaceTracer::Site SurfaceTracer::site_at(MeshPoint point) const {
    // A point on an edge may lie in the next face too, and would see past it.
    for (float& weight : point.weights) {
        weight = weight * 0.997f + 0.001f;
    }
    const Vec3<float> position = mesh_.blend(&Vertex::position, point);
    const Vec3<float> normal = unit(mesh_.normal_at(point));
    const Vec3<float> face = mesh_.face_normal(point.triangle);
    const float facing = dot(face, normal);
    const uint64_t hash = fingerprint(&position, sizeof position, 0);
    const SinCos<float> turn = sincos_turns(static_cast<float>(hash >> 40) * 0x1p-24f);
    const Vec3<float> across = perpendicular(normal);
    const Vec3<float> east = across * turn.cos + cross(normal, across) * turn.sin;
    return {position,
            normal,
            facing == 0 ? normal : face * (facing < 0 ? -1.0f : 1.0f),
            east,
            cross(normal, east),
            (static_cast<float>(hash & 0xffff) + 0.5f) * 0x1p-16f};
}

Vec3<float> SurfaceTracer::in_disc(const Site& site, int i) const {
    const float radius =
        sqrt((static_cast<float>(i) + site.shift) / static_cast<float>(query_.rays));
    return site.east * (radius * bearings_[i].x) + site.north * (radius * bearings_[i].y);
}

/// Lifting the disc to the hemisphere weights the rays by their cosine.
float SurfaceTracer::occlusion(const Site& site) const {
    std::array<Vec3<float>, 64> directions;
    int blocked = 0;
    for (int first = 0; first < query_.rays; first += std::ssize(directions)) {
        const int count = std::min<int>(query_.rays - first, directions.size());
        for (int i = 0; i < count; ++i) {
            const Vec3<float> aside = in_disc(site, first + i);
            const Vec3<float> way = aside + site.normal * sqrt(max(1 - dot(aside, aside), 0.0f));
            // A smooth normal leans some rays into their own facet, which mirrors them.
            directions[i] = way - site.face * (2 * min(dot(way, site.face), 0.0f));
        }
        blocked += scene_.count_blocked(site.position + site.face * clearance_,
                                        std::span(directions).first(count), query_.distance);
    }
    return 1 - static_cast<float>(blocked) / static_cast<float>(query_.rays);
}

/// Each ray goes one unit deep for each unit of its distance, so a slab gives its own thickness.
float SurfaceTracer::thickness(const Site& site) const {
    constexpr float spread = 0.18f;  // the tangent of 10 degrees
    float sum = 0;
    for (int i = 0; i < query_.rays; ++i) {
        const auto hit = scene_.nearest(site.position - site.face * clearance_,
                                        in_disc(site, i) * spread - site.normal, query_.distance);
        sum += hit ? min(hit->distance + clearance_, query_.distance) : query_.distance;
    }
    return sum / static_cast<float>(query_.rays);
}

/// Goes up, out by `reach`, down, and back under the start, until it meets the surface. So it
/// finds a wall, a gentle slope, and the side of a sharp edge alike.
std::optional<RayScene::Hit> SurfaceTracer::feel(const Site& site, Vec3<float> reach) const {
    const Vec3<float> lift = site.normal * (length(reach) / 2 + clearance_);
    Vec3<float> from = site.position + lift;
    for (const Vec3<float> leg : {reach, lift * -2.0f, reach * -2.0f}) {
        if (const auto hit = scene_.nearest(from, leg, 1)) {
            return dot(mesh_.normal_at(hit->point), leg) < 0 ? hit : std::nullopt;
        }
        from = from + leg;
    }
    return std::nullopt;
}

/// How fast the normal turns with distance, by least squares over points nearby.
float SurfaceTracer::curvature(const Site& site) const {
    float turning = 0;
    float spread = 0;
    for (int i = 0; i < query_.rays; ++i) {
        if (const auto hit = feel(site, in_disc(site, i) * query_.distance)) {
            const Vec3<float> away = mesh_.blend(&Vertex::position, hit->point) - site.position;
            turning += dot(unit(mesh_.normal_at(hit->point)) - site.normal, away);
            spread += dot(away, away);
        }
    }
    return spread > 0 ? turning / spread : 0;
}

float SurfaceTracer::operator()(const MeshPoint& point) const {
    const Site site = site_at(point);
    const bool has_normal = dot(site.normal, site.normal) > 0;
    switch (query_.kind) {
        case SurfaceQuery::Kind::occlusion: return has_normal ? occlusion(site) : 1;
        case SurfaceQuery::Kind::thickness: return has_normal ? thickness(site) : 0;
        default: return has_normal ? curvature(site) : 0;
    }
}

}  // namespace texkiln
