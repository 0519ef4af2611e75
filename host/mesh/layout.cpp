// A mesh's triangles laid over an image's texels, and sorted into bins.
#include "host/mesh/layout.h"

#include <algorithm>
#include <numeric>

#include "host/support/limits.h"

namespace texkiln {

Layout::Layout(const Mesh& mesh, const Raster& raster)
    : mesh_(mesh),
      image_{0, 0, raster.width, raster.height},
      reach_(raster.margin + 1),
      columns_((raster.width + bin_width - 1) / bin_width) {
    const Window& window = raster.window;
    const auto in_texels = [&](Vec2<float> uv) {
        return Vec2<double>{(uv.x - window.u0) / window.width() * raster.width,
                            (window.v1 - uv.y) / window.height() * raster.height};
    };
    // As fine as keeps coordinates under 2^29, so that a cross product fits in 63 bits.
    double farthest = std::max(raster.width, raster.height);
    for (const Vertex& vertex : mesh.vertices) {
        farthest = std::max(
            {farthest, std::abs(in_texels(vertex.uv).x), std::abs(in_texels(vertex.uv).y)});
    }
    limits::check("the distance in texels to the mesh's farthest UV", farthest, 1 << 27);
    fraction_bits_ = 29 - std::bit_width(static_cast<uint32_t>(farthest));
    points_.reserve(mesh.vertices.size());
    for (const Vertex& vertex : mesh.vertices) {
        const Vec2<double> point = in_texels(vertex.uv) * static_cast<double>(unit());
        points_.push_back(
            {static_cast<int32_t>(std::lrint(point.x)), static_cast<int32_t>(std::lrint(point.y))});
    }

    // A counting sort.
    starts_.resize(static_cast<size_t>(columns_) * ((raster.height + bin_height - 1) / bin_height) +
                   1);
    double total = 0;
    for (uint32_t triangle = 0; triangle < mesh.triangles.size(); ++triangle) {
        for_each_bin(corners(triangle), [&](size_t bin) {
            ++starts_[bin];
            ++total;
        });
        limits::check("the number of overlaps between the mesh's triangles and the image's bins",
                      total, limits::triangle_bins);
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    for (auto triangle = static_cast<uint32_t>(mesh.triangles.size()); triangle-- > 0;) {
        for_each_bin(corners(triangle), [&](size_t bin) { entries_[--starts_[bin]] = triangle; });
    }
}

template <class Visit>
void Layout::for_each_bin(const std::array<Fixed, 3>& corners, Visit visit) const {
    const Rect box = texels_around(corners, reach_, image_);
    if (box.width <= 0 || box.height <= 0) {
        return;
    }
    for (int row = box.y / bin_height; row <= (box.y + box.height - 1) / bin_height; ++row) {
        for (int column = box.x / bin_width; column <= (box.x + box.width - 1) / bin_width;
             ++column) {
            visit(static_cast<size_t>(row) * columns_ + column);
        }
    }
}

std::array<Fixed, 3> Layout::corners(uint32_t triangle) const {
    const auto point = [&](int corner) {
        const Vec2<int32_t> narrow = points_[mesh_.triangles[triangle][corner]];
        return Fixed{narrow.x, narrow.y};
    };
    return {point(0), point(1), point(2)};
}

Rect Layout::texels_around(std::span<const Fixed> points, int grow, const Rect& within) const {
    Fixed low = points[0];
    Fixed high = points[0];
    for (const Fixed& point : points) {
        low = {std::min(low.x, point.x), std::min(low.y, point.y)};
        high = {std::max(high.x, point.x), std::max(high.y, point.y)};
    }
    const auto first = [&](int64_t edge) {
        return static_cast<int>((edge + unit() / 2 - 1) >> fraction_bits_) - grow;
    };
    const auto past = [&](int64_t edge) {
        return static_cast<int>((edge + unit() / 2) >> fraction_bits_) + grow;
    };
    const int x = std::max(first(low.x), within.x);
    const int y = std::max(first(low.y), within.y);
    return {x, y, std::min(past(high.x), within.x + within.width) - x,
            std::min(past(high.y), within.y + within.height) - y};
}

std::span<const uint32_t> Layout::bin(int column, int row) const {
    const size_t index = static_cast<size_t>(row) * columns_ + column;
    return std::span(entries_).subspan(starts_[index], starts_[index + 1] - starts_[index]);
}

}  // namespace texkiln
