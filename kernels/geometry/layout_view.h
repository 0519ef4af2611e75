// A mesh's triangles laid over an image's texels and sorted into bins, in any backend's memory.
#pragma once

#include "kernels/geometry/mesh_view.h"
#include "kernels/tile.h"

namespace texkiln {

/// A place in the image, in fixed point, so that every test of it is exact.
using Fixed = Vec2<int64_t>;

inline constexpr int bin_width = 128;
inline constexpr int bin_height = 64;

/// An edge with no triangle on one side. Margins grow from these.
struct OpenEdge {
    uint32_t triangle;
    uint8_t corner;  ///< It runs from this corner to the next.
    bool is_thin;    ///< The triangle is too narrow to be sure of holding a texel's centre.
    bool is_flat;    ///< The triangle has no area at all.
};

/// For each bin in reading order, the numbers of the things that reach it.
struct BinnedList {
    const uint32_t* starts;
    const uint32_t* entries;
};

/// Twice the triangle's area, with the sign of its winding.
TK_FN int64_t signed_area(const std::array<Fixed, 3>& corners) {
    return cross(corners[1] - corners[0], corners[2] - corners[0]);
}

struct LayoutView {
    const Triangle* triangles;
    const Vec2<int32_t>* points;  ///< One for each vertex.
    const OpenEdge* edges;
    BinnedList triangle_bins, edge_bins;
    int bin_columns;
    int fraction_bits;
    int margin;

    /// Fixed-point units in a texel.
    TK_FN int64_t unit() const { return int64_t{1} << fraction_bits; }

    TK_FN Fixed centre(int x, int y) const {
        return {x * unit() + unit() / 2, y * unit() + unit() / 2};
    }

    TK_FN Fixed corner(uint32_t triangle, int i) const {
        const Vec2<int32_t> narrow = points[triangles[triangle][i]];
        return {narrow.x, narrow.y};
    }

    TK_FN std::array<Fixed, 3> corners(uint32_t triangle) const {
        return {corner(triangle, 0), corner(triangle, 1), corner(triangle, 2)};
    }

    TK_FN std::array<Fixed, 2> ends(const OpenEdge& edge) const {
        return {corner(edge.triangle, edge.corner), corner(edge.triangle, (edge.corner + 1) % 3)};
    }

    /// In x and y: how far the triangle's two sides from its first corner go along an axis of the
    /// image, over twice its area.
    TK_FN Vec3<float> side_shares(uint32_t triangle, int64_t Fixed::*axis) const {
        const std::array<Fixed, 3> all = corners(triangle);
        const int64_t area = signed_area(all);
        const auto share = [&](int i) TK_INLINE {
            const int64_t side = all[i].*axis - all[0].*axis;
            return area == 0 ? 0 : static_cast<float>(side * unit()) / static_cast<float>(area);
        };
        return {share(1), share(2), 0};
    }

    /// For one texel to the right, and one down.
    TK_FN std::array<WeightStep, 2> weight_steps(uint32_t triangle) const {
        const Vec3<float> x = side_shares(triangle, &Fixed::x);
        const Vec3<float> y = side_shares(triangle, &Fixed::y);
        return {WeightStep{y.x - y.y, y.y, -y.x}, WeightStep{x.y - x.x, -x.y, x.x}};
    }

    /// The texels whose centres lie in the box around the places, grown by `grow` texels.
    template <size_t Count>
    TK_FN Rect texels_around(const std::array<Fixed, Count>& places, int grow) const {
        Fixed low = places[0];
        Fixed high = places[0];
        for (const Fixed& place : places) {
            low = {least(low.x, place.x), least(low.y, place.y)};
            high = {greatest(high.x, place.x), greatest(high.y, place.y)};
        }
        const auto first = [&](int64_t side) TK_INLINE {
            return static_cast<int>((side + unit() / 2 - 1) >> fraction_bits) - grow;
        };
        const auto past = [&](int64_t side) TK_INLINE {
            return static_cast<int>((side + unit() / 2) >> fraction_bits) + grow;
        };
        return {first(low.x), first(low.y), past(high.x) - first(low.x),
                past(high.y) - first(low.y)};
    }
};

TK_FN Vec2<double> to_doubles(Fixed v) {
    return {static_cast<double>(v.x), static_cast<double>(v.y)};
}

}  // namespace texkiln
