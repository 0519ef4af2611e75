// Gives a mesh new UVs.
#include "host/assets/unwrap/unwrap.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/mesh/frames.h"
#include "host/assets/unwrap/clusters.h"
#include "host/assets/unwrap/flatten.h"
#include "host/assets/unwrap/pack.h"
#include "host/support/workers.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// A cluster that does not flatten well is split into the two that it was made of.
std::vector<Chart> charts_of(const Mesh& mesh) {
    const std::vector<uint32_t> opposites = opposite_corners(mesh);
    const Clusters clusters(mesh, opposites);
    if (clusters.area() == 0) {
        throw InputError("the mesh has no area, so it cannot be unwrapped");
    }
    std::vector<Chart> charts;
    for (std::vector<uint32_t> waiting = clusters.roots(); !waiting.empty();) {
        std::vector<std::optional<Chart>> tried(waiting.size());
        parallel_for(waiting.size(), [&](size_t i) {
            tried[i] = flatten(mesh, opposites, clusters.triangles(waiting[i]), clusters.area());
        });
        std::vector<uint32_t> halves;
        for (size_t i = 0; i < waiting.size(); ++i) {
            if (std::optional<Chart>& chart = tried[i]) {
                charts.push_back(std::move(*chart));
            } else {
                std::ranges::copy(clusters.halves(waiting[i]), std::back_inserter(halves));
            }
        }
        waiting = std::move(halves);
    }
    std::ranges::stable_sort(charts, {}, [](const Chart& chart) {
        return chart.area == 0 ? 1
                               : -chart.size.x * chart.size.y - 0.01 * dot(chart.size, chart.size);
    });
    return charts;
}

/// Charts are two margins apart if they can be. Where that would leave much of the image empty they
/// move closer, and neighbours share the texels between them.
Packing packing_for(std::span<const Chart> charts, const Atlas& atlas) {
    constexpr double wanted_fill = 0.6;
    double area = 0;
    for (const Chart& chart : charts) {
        area += chart.area;
    }
    // A thin triangle takes the texels that it only touches, so two more lie between any charts.
    const double least = (atlas.is_margin_fixed ? atlas.margin : 0) + 2;
    const double texel = 1.0 / std::min(atlas.width, atlas.height);
    for (double gap = std::max(2.0 * atlas.margin, least);; gap = std::max(gap / 2, least)) {
        Packing packing = pack(charts, gap * texel);
        if (packing.scale * packing.scale * area >= wanted_fill ||
            (gap == least && packing.scale > 0)) {
            return packing;
        }
        if (gap == least) {
            throw InputError(
                fmt::format("the mesh's {} charts do not fit with {} texels between them; raise "
                            "--size or lower --margin",
                            charts.size(), gap));
        }
    }
}

}  // namespace

void unwrap(Mesh& mesh, const Atlas& atlas) {
    const std::vector<Chart> charts = charts_of(mesh);
    // Those with no area come last, and need no room.
    const auto seen = std::ranges::find(charts, 0.0, &Chart::area);
    const Packing packing = packing_for({charts.begin(), seen}, atlas);
    if (mesh.uv_set < std::ssize(mesh.attributes.uvs)) {
        mesh.attributes.uvs[mesh.uv_set] = mesh.corner_uvs(mesh.uv_set);
    }
    mesh.uv_set = -1;
    mesh.attributes.tangents.clear();
    std::vector<Vertex> vertices;
    for (size_t number = 0; number < charts.size(); ++number) {
        const Chart& chart = charts[number];
        std::vector<uint32_t> copies(chart.uvs.size(), no_corner);
        for (size_t corner = 0; corner < 3 * chart.faces.size(); ++corner) {
            const uint32_t own = chart.triangles[corner / 3][corner % 3];
            uint32_t& index = mesh.triangles[chart.faces[corner / 3]][corner % 3];
            const Vec2<double> uv =
                chart.area > 0 ? packing.uv_of(chart, number, own) : Vec2<double>{};
            const Vertex vertex{mesh.vertices[index].position,
                                mesh.vertices[index].normal,
                                {static_cast<float>(uv.x), static_cast<float>(uv.y)}};
            if (copies[own] == no_corner || !(vertices[copies[own]] == vertex)) {
                copies[own] = static_cast<uint32_t>(vertices.size());
                vertices.push_back(vertex);
            }
            index = copies[own];
        }
    }
    mesh.vertices = std::move(vertices);
}

}  // namespace texkiln
