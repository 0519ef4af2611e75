// Lays a mesh's triangles over an image's texels, and sorts them into bins.
#include "host/assets/mesh/layout.h"

#include <algorithm>
#include <numeric>

#include "host/assets/mesh/open_edges.h"
#include "host/support/limits.h"
#include "host/support/workers.h"

namespace texkiln {

Layout::Layout(const Mesh& mesh, const Raster& raster) : mesh_(mesh), raster_(raster) {
    place_vertices();
    const LayoutView placed = own_view();
    parallel_for(2, [&](size_t task) {
        if (task == 0) {
            edges_ = find_open_edges(placed, mesh.triangles.size(), points_.size());
            edge_bins_ = sort_into_bins(edges_.size(), [&](uint32_t edge) {
                return placed.texels_around(placed.ends(edges_[edge]), raster.margin + 1);
            });
        } else {
            triangle_bins_ = sort_into_bins(mesh.triangles.size(), [&](uint32_t triangle) {
                return placed.texels_around(placed.corners(triangle), 0);
            });
        }
    });
}

LayoutView Layout::own_view() const {
    return view([](const auto& elements) { return elements.data(); });
}

void Layout::for_each_triangle(const Rect& texels,
                               const std::function<void(uint32_t)>& visit) const {
    const size_t columns = parts_covering(raster_.width, bin_width);
    for (int row = texels.y / bin_height; row * bin_height < texels.y + texels.height; ++row) {
        const auto entries = [&](const Binned& binned) {
            const uint32_t* const starts = &binned.starts[row * columns];
            return std::span(
                binned.entries.data() + starts[texels.x / bin_width],
                binned.entries.data() + starts[parts_covering(texels.x + texels.width, bin_width)]);
        };
        std::ranges::for_each(entries(triangle_bins_), visit);
        for (const uint32_t edge : entries(edge_bins_)) {
            visit(edges_[edge].triangle);
        }
    }
}

void Layout::place_vertices() {
    const Window& window = raster_.window;
    const auto in_texels = [&](Vec2<float> uv) {
        return Vec2<double>{(uv.x - window.u0) / window.width() * raster_.width,
                            (window.v1 - uv.y) / window.height() * raster_.height};
    };
    // As fine as keeps coordinates under 2^29, so that a cross product fits in 63 bits.
    double farthest = std::max(raster_.width, raster_.height);
    for (const Vertex& vertex : mesh_.vertices) {
        farthest = std::max(
            {farthest, std::abs(in_texels(vertex.uv).x), std::abs(in_texels(vertex.uv).y)});
    }
    limits::check("the distance in texels to the mesh's farthest UV", farthest, 1 << 27);
    fraction_bits_ = 29 - std::bit_width(static_cast<uint32_t>(farthest));
    const auto unit = static_cast<double>(own_view().unit());
    points_.reserve(mesh_.vertices.size());
    for (const Vertex& vertex : mesh_.vertices) {
        const Vec2<double> point = in_texels(vertex.uv) * unit;
        points_.push_back(
            {static_cast<int32_t>(std::lrint(point.x)), static_cast<int32_t>(std::lrint(point.y))});
    }
}

/// A counting sort.
template <class TexelsOf>
Layout::Binned Layout::sort_into_bins(size_t count, TexelsOf texels_of) const {
    const size_t columns = parts_covering(raster_.width, bin_width);
    const auto for_each_bin = [&](uint32_t number, auto visit) {
        const Rect box = overlap(texels_of(number), {0, 0, raster_.width, raster_.height});
        if (box.width <= 0 || box.height <= 0) {
            return;
        }
        for (int row = box.y / bin_height; row * bin_height < box.y + box.height; ++row) {
            for (int column = box.x / bin_width; column * bin_width < box.x + box.width; ++column) {
                visit(row * columns + column);
            }
        }
    };
    Binned binned;
    binned.starts.resize(columns * parts_covering(raster_.height, bin_height) + 1);
    double total = 0;
    for (uint32_t number = 0; number < count && total <= limits::triangle_bins; ++number) {
        for_each_bin(number, [&](size_t bin) {
            ++binned.starts[bin];
            ++total;
        });
    }
    limits::check("the number of overlaps between the mesh's triangles and the image's bins", total,
                  limits::triangle_bins);
    std::partial_sum(binned.starts.begin(), binned.starts.end(), binned.starts.begin());
    binned.entries.resize(binned.starts.back());
    for (auto number = static_cast<uint32_t>(count); number-- > 0;) {
        for_each_bin(number, [&](size_t bin) { binned.entries[--binned.starts[bin]] = number; });
    }
    return binned;
}

}  // namespace texkiln
