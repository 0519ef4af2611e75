// Gives each texel its point on a mesh.
#include "host/mesh/rasteriser.h"

#include <algorithm>
#include <utility>

#include "host/support/workers.h"

namespace texkiln {
namespace {

void put(auto& surface, SurfacePlane plane, Vec3<float> v) {
    const auto first = static_cast<int>(plane);
    surface[first] = v.x;
    surface[first + 1] = v.y;
    surface[first + 2] = v.z;
}

}  // namespace

Rasteriser::Rasteriser(const Mesh& mesh, const Raster& raster, std::vector<int> planes,
                       Tracer tracer)
    : mesh_(mesh),
      layout_(mesh, raster),
      margin_(raster.margin),
      planes_(std::move(planes)),
      wants_normal_(reads_planes(planes_, SurfacePlane::normal, 3)),
      wants_steps_(reads_planes(planes_, SurfacePlane::step_right, 6)),
      wants_tangents_(reads_planes(planes_, SurfacePlane::tangent, 6)),
      tracer_(std::move(tracer)) {}

void Rasteriser::set_steps(uint32_t triangle, Surface& surface) const {
    const auto [a, b, c] = mesh_.triangles[triangle];
    const Vec3<float> to_b = mesh_.vertices[b].position - mesh_.vertices[a].position;
    const Vec3<float> to_c = mesh_.vertices[c].position - mesh_.vertices[a].position;
    const std::array<Fixed, 3> corners = layout_.corners(triangle);
    const Fixed first = corners[1] - corners[0];
    const Fixed second = corners[2] - corners[0];
    const int64_t area = cross(first, second);
    const auto share = [&](int64_t side) {
        return area == 0 ? 0 : static_cast<float>(side * layout_.unit()) / static_cast<float>(area);
    };
    put(surface, SurfacePlane::step_right, to_b * share(second.y) - to_c * share(first.y));
    put(surface, SurfacePlane::step_down, to_c * share(first.x) - to_b * share(second.x));
}

void Rasteriser::set_point(const Claim& claim, Surface& surface) const {
    const Vertex& a = mesh_.vertices[mesh_.triangles[claim.triangle][0]];
    const Vertex& b = mesh_.vertices[mesh_.triangles[claim.triangle][1]];
    const Vertex& c = mesh_.vertices[mesh_.triangles[claim.triangle][2]];
    const Vec3<float> to_b = b.position - a.position;
    const Vec3<float> to_c = c.position - a.position;
    const auto [weight_a, weight_b, weight_c] = claim.weights;
    put(surface, SurfacePlane::position, a.position + to_b * weight_b + to_c * weight_c);
    if (wants_normal_) {
        const Vec3<float> smooth = a.normal * weight_a + b.normal * weight_b + c.normal * weight_c;
        const Vec3<float> normal = dot(smooth, smooth) > 0 ? smooth : cross(to_b, to_c);
        put(surface, SurfacePlane::normal, normal * (1 / max(length(normal), 1e-30f)));
    }
    const MeshPoint point{claim.triangle, claim.weights};
    if (wants_tangents_) {
        // An engine blends all three axes and normalises none, so they keep their ratios here.
        const Vec3<float> normal = mesh_.normal_at(point);
        const Tangent tangent = mesh_.tangent_at(point);
        put(surface, SurfacePlane::tangent, tangent.direction * (1 / length(normal)));
        put(surface, SurfacePlane::bitangent,
            cross(unit(normal), tangent.direction) * tangent.sign);
    }
    if (tracer_) {
        surface[static_cast<int>(SurfacePlane::traced)] = tracer_(point);
    }
    surface[static_cast<int>(SurfacePlane::coverage)] = claim.covered ? 1 : 0;
    surface[static_cast<int>(SurfacePlane::filled)] = 1;
}

void Rasteriser::fill_bin(const Rect& tile, const Rect& part, float* planes) {
    const std::vector<Claim> claims = claim_texels(layout_, part, margin_);
    overlaps_ += std::count_if(claims.begin(), claims.end(),
                               [](const Claim& claim) { return claim.overlapped; });
    covered_ += std::count_if(claims.begin(), claims.end(),
                              [](const Claim& claim) { return claim.covered; });

    // An empty texel borrows a neighbour's position, which keeps its patch's bounds tight.
    const auto any_claim = std::find_if(claims.begin(), claims.end(), [](const Claim& claim) {
        return claim.triangle != Claim::nobody;
    });
    Surface surface{};
    uint32_t triangle = Claim::nobody;
    const auto move_to = [&](const Claim& claim) {
        if (wants_steps_ && std::exchange(triangle, claim.triangle) != claim.triangle) {
            set_steps(triangle, surface);
        }
        set_point(claim, surface);
    };
    if (any_claim != claims.end()) {
        move_to(*any_claim);
    }
    // Planes lie a power of two apart, and written together would fight over one set of the cache.
    const int width = whole_patches(part.width);
    std::vector<Surface> row(width);
    for (int y = 0; y < whole_patches(part.height); ++y) {
        for (int x = 0; x < width; ++x) {
            const Claim& claim =
                claims[std::min(y, part.height - 1) * part.width + std::min(x, part.width - 1)];
            if (claim.triangle != Claim::nobody) {
                move_to(claim);
            } else {
                surface[static_cast<int>(SurfacePlane::coverage)] = 0;
                surface[static_cast<int>(SurfacePlane::filled)] = 0;
            }
            for (const int plane : planes_) {
                row[x][plane] = surface[plane];
            }
        }
        for (int plane = 0; plane < std::ssize(planes_); ++plane) {
            std::transform(row.begin(), row.end(),
                           planes + tile.index(plane, part.x - tile.x, part.y - tile.y + y),
                           [own = planes_[plane]](const Surface& each) { return each[own]; });
        }
    }
}

void Rasteriser::fill(const Rect& tile, float* planes) {
    const auto next = [](int from, int step) { return (from / step + 1) * step; };
    std::vector<Rect> parts;
    for (int y = tile.y; y < tile.y + tile.height; y = next(y, Layout::bin_height)) {
        for (int x = tile.x; x < tile.x + tile.width; x = next(x, Layout::bin_width)) {
            parts.push_back({x, y, std::min(next(x, Layout::bin_width), tile.x + tile.width) - x,
                             std::min(next(y, Layout::bin_height), tile.y + tile.height) - y});
        }
    }
    parallel_for(parts.size(), [&](size_t i) { fill_bin(tile, parts[i], planes); });
}

}  // namespace texkiln
