// A mesh's triangles laid over an image's texels, and sorted into bins.
#pragma once

#include <cstdint>
#include <span>

#include "host/mesh/mesh.h"
#include "kernels/tile.h"

namespace texkiln {

/// A place in the image, in fixed point, so that every test of it is exact.
using Fixed = Vec2<int64_t>;

/// The texels that a mesh is baked to.
struct Raster {
    int width, height;
    Window window;
    int margin;
};

class Layout {
public:
    static constexpr int bin_width = 128;
    static constexpr int bin_height = 64;

    /// A bin lists every triangle within `raster.margin` texels of it, and a little more.
    Layout(const Mesh& mesh, const Raster& raster);

    /// Fixed-point units in a texel.
    int64_t unit() const { return int64_t{1} << fraction_bits_; }
    Fixed centre(int x, int y) const { return {x * unit() + unit() / 2, y * unit() + unit() / 2}; }
    std::array<Fixed, 3> corners(uint32_t triangle) const;

    /// The texels of `within` whose centres lie in the box around the points, grown by `grow`
    /// texels.
    Rect texels_around(std::span<const Fixed> points, int grow, const Rect& within) const;

    /// In the mesh's order.
    std::span<const uint32_t> bin(int column, int row) const;

private:
    template <class Visit>
    void for_each_bin(const std::array<Fixed, 3>& corners, Visit visit) const;

    const Mesh& mesh_;
    Rect image_;
    int reach_;
    int columns_;
    int fraction_bits_ = 0;
    std::vector<Vec2<int32_t>> points_;
    std::vector<size_t> starts_;
    std::vector<uint32_t> entries_;
};

}  // namespace texkiln
