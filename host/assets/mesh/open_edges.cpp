// Finds the outlines of a mesh's UV islands.
#include "host/assets/mesh/open_edges.h"

#include <algorithm>
#include <numeric>

namespace texkiln {
namespace {

/// For each point, the first that lies at the same place.
std::vector<uint32_t> weld(const Vec2<int32_t>* points, size_t count) {
    constexpr uint32_t empty = ~0u;
    const int bits = std::bit_width(count) + 1;
    std::vector<uint32_t> table(size_t{1} << bits, empty);
    std::vector<uint32_t> firsts(count);
    const auto key = [&](uint32_t point) { return std::bit_cast<uint64_t>(points[point]); };
    for (uint32_t point = 0; point < count; ++point) {
        size_t slot = key(point) * 0x9e3779b97f4a7c15u >> (64 - bits);
        while (table[slot] != empty && key(table[slot]) != key(point)) {
            slot = (slot + 1) & (table.size() - 1);
        }
        firsts[point] = table[slot] = std::min(table[slot], point);
    }
    return firsts;
}

bool is_thin(const LayoutView& layout, const std::array<Fixed, 3>& corners) {
    double perimeter = 0;
    for (int i = 0; i < 3; ++i) {
        const Vec2<double> edge = to_doubles(corners[(i + 1) % 3] - corners[i]);
        perimeter += std::sqrt(dot(edge, edge));
    }
    const double inradius =
        std::abs(static_cast<double>(signed_area(corners))) / std::max(perimeter, 1.0);
    return inradius < 0.71 * static_cast<double>(layout.unit());
}

/// An edge is numbered as the corner that it starts from: three times its triangle, and then 0
/// to 2.
class EdgeTable {
public:
    EdgeTable(const LayoutView& layout, size_t triangles, size_t points)
        : layout_(layout),
          welded_(weld(layout.points, points)),
          windings_(triangles),
          starts_(points + 1),
          edges_(3 * triangles) {
        for (uint32_t triangle = 0; triangle < triangles; ++triangle) {
            const int64_t area = signed_area(layout.corners(triangle));
            windings_[triangle] = static_cast<int8_t>(area == 0 ? 0 : area > 0 ? 1 : -1);
        }
        for (uint32_t edge = 0; edge < edges_.size(); ++edge) {
            ++starts_[std::min(from(edge), to(edge))];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        for (auto edge = static_cast<uint32_t>(edges_.size()); edge-- > 0;) {
            edges_[--starts_[std::min(from(edge), to(edge))]] = edge;
        }
    }

    /// Calls `visit(edge)` for each open edge whose lower end is the point.
    void for_each_open(uint32_t point, auto visit) {
        near_.clear();
        for (uint32_t i = starts_[point]; i < starts_[point + 1]; ++i) {
            near_.push_back(uint64_t{std::max(from(edges_[i]), to(edges_[i]))} << 32 | edges_[i]);
        }
        std::sort(near_.begin(), near_.end());
        for (size_t first = 0, end = 0; first < near_.size(); first = end) {
            std::array<bool, 3> has_side{};
            for (; end < near_.size() && near_[end] >> 32 == near_[first] >> 32; ++end) {
                const auto edge = static_cast<uint32_t>(near_[end]);
                has_side[1 + windings_[edge / 3] * (from(edge) == point ? 1 : -1)] = true;
            }
            if (!has_side[0] || !has_side[2]) {
                visit(static_cast<uint32_t>(near_[first]));
            }
        }
    }

private:
    uint32_t from(uint32_t edge) const { return welded_[layout_.triangles[edge / 3][edge % 3]]; }
    uint32_t to(uint32_t edge) const {
        return welded_[layout_.triangles[edge / 3][(edge + 1) % 3]];
    }

    const LayoutView& layout_;
    std::vector<uint32_t> welded_;
    std::vector<int8_t> windings_;
    std::vector<uint32_t> starts_, edges_;  ///< The edges, listed under their lower ends.
    std::vector<uint64_t> near_;
};

}  // namespace

std::vector<OpenEdge> find_open_edges(const LayoutView& layout, size_t triangles, size_t points) {
    std::vector<OpenEdge> open;
    EdgeTable table(layout, triangles, points);
    for (uint32_t point = 0; point < points; ++point) {
        table.for_each_open(point, [&](uint32_t edge) {
            const std::array<Fixed, 3> corners = layout.corners(edge / 3);
            open.push_back({edge / 3, static_cast<uint8_t>(edge % 3), is_thin(layout, corners),
                            signed_area(corners) == 0});
        });
    }
    const auto sorted_ends = [&](const OpenEdge& edge) {
        const auto [from, to] = layout.ends(edge);
        return std::minmax({std::pair(from.x, from.y), std::pair(to.x, to.y)});
    };
    std::sort(open.begin(), open.end(), [&](const OpenEdge& a, const OpenEdge& b) {
        return sorted_ends(a) < sorted_ends(b);
    });
    return open;
}

}  // namespace texkiln
