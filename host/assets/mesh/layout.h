// Lays a mesh's triangles over an image's texels, and sorts them into bins.
#pragma once

#include <functional>
#include <span>

#include "host/assets/mesh/mesh.h"
#include "kernels/geometry/layout_view.h"

namespace texkiln {

/// The texels that a mesh is baked to.
struct Raster {
    int width, height;
    Window window;
    int margin;

    bool operator==(const Raster&) const = default;
};

class Layout {
public:
    /// The mesh must outlive it.
    Layout(const Mesh& mesh, const Raster& raster);

    const Raster& raster() const { return raster_; }

    /// `share(vector)` gives the address of a vector's elements in some backend's memory.
    LayoutView view(auto share) const {
        return {share(mesh_.triangles),
                share(points_),
                share(edges_),
                {share(triangle_bins_.starts), share(triangle_bins_.entries)},
                {share(edge_bins_.starts), share(edge_bins_.entries)},
                parts_covering(raster_.width, bin_width),
                fraction_bits_,
                raster_.margin};
    }

    /// Visits each triangle that may claim one of these texels, perhaps more than once.
    void for_each_triangle(const Rect& texels, const std::function<void(uint32_t)>& visit) const;

private:
    struct Binned {
        std::vector<uint32_t> starts, entries;
    };

    void place_vertices();
    LayoutView own_view() const;
    /// Lists the numbers below `count` in each bin that `texels_of(number)` meets.
    template <class TexelsOf>
    Binned sort_into_bins(size_t count, TexelsOf texels_of) const;

    const Mesh& mesh_;
    Raster raster_;
    int fraction_bits_ = 0;
    std::vector<Vec2<int32_t>> points_;
    std::vector<OpenEdge> edges_;
    Binned triangle_bins_, edge_bins_;
};

}  // namespace texkiln
