// Decides which triangle each texel of a bin belongs to, and where on it.
#include "host/mesh/ownership.h"

#include <algorithm>
#include <tuple>

namespace texkiln {
namespace {

Vec2<double> to_doubles(Fixed v) { return {static_cast<double>(v.x), static_cast<double>(v.y)}; }

class Claimer {
public:
    Claimer(const Layout& layout, const Rect& rect, int margin)
        : layout_(layout),
          rect_(rect),
          margin_(margin),
          claims_(static_cast<size_t>(rect.width) * rect.height) {}

    std::vector<Claim> run() {
        const auto triangles =
            layout_.bin(rect_.x / Layout::bin_width, rect_.y / Layout::bin_height);
        for (const uint32_t triangle : triangles) {
            claim_interior(triangle);
        }
        if (claimed_ < claims_.size()) {
            for (const Edge& edge : open_edges(triangles)) {
                claim_beside(edge);
            }
        }
        return std::move(claims_);
    }

private:
    struct Edge {
        std::tuple<int64_t, int64_t, int64_t, int64_t> ends;  ///< The lesser end first.
        uint32_t triangle;
        int corner;  ///< It runs from this corner to the next.
        int side;    ///< Which side of it the triangle is on: -1, 1, or 0 for one with no area.
    };

    Claim& at(int x, int y) {
        return claims_[static_cast<size_t>(y - rect_.y) * rect_.width + (x - rect_.x)];
    }

    /// By the top-left rule, a centre on a shared edge is inside exactly one of the two triangles.
    void claim_interior(uint32_t triangle) {
        const std::array<Fixed, 3> corners = layout_.corners(triangle);
        const Rect box = layout_.texels_around(corners, 0, rect_);
        const int64_t area = cross(corners[1] - corners[0], corners[2] - corners[0]);
        if (box.width <= 0 || box.height <= 0 || area == 0) {
            return;
        }
        std::array<Fixed, 3> edges{};  // each faces the corner of the same number
        std::array<int64_t, 3> least{};
        for (int i = 0; i < 3; ++i) {
            edges[i] = (corners[(i + 2) % 3] - corners[(i + 1) % 3]) * (area > 0 ? 1 : -1);
            least[i] = edges[i].y < 0 || (edges[i].y == 0 && edges[i].x > 0) ? 0 : 1;
        }
        const double per_area = 1 / std::abs(static_cast<double>(area));
        for (int y = box.y; y < box.y + box.height; ++y) {
            for (int x = box.x; x < box.x + box.width; ++x) {
                const auto part = [&](int i) {
                    return cross(edges[i], layout_.centre(x, y) - corners[(i + 1) % 3]);
                };
                if (part(0) < least[0] || part(1) < least[1] || part(2) < least[2]) {
                    continue;
                }
                const auto weight = [&](int i) {
                    return static_cast<float>(static_cast<double>(part(i)) * per_area);
                };
                Claim& claim = at(x, y);
                if (claim.covered) {
                    claim.overlapped = true;
                } else {
                    claim = {triangle, {weight(0), weight(1), weight(2)}, -1, true, false};
                    ++claimed_;
                }
            }
        }
    }

    /// The edges that lack a triangle on one side. Some may only seem to, because the neighbour is
    /// not in this bin, but those are never the nearest to a texel within the margin.
    std::vector<Edge> open_edges(std::span<const uint32_t> triangles) const {
        std::vector<Edge> edges;
        edges.reserve(3 * triangles.size());
        for (const uint32_t triangle : triangles) {
            const std::array<Fixed, 3> corners = layout_.corners(triangle);
            const int64_t area = cross(corners[1] - corners[0], corners[2] - corners[0]);
            const int winding = area == 0 ? 0 : area > 0 ? 1 : -1;
            for (int corner = 0; corner < 3; ++corner) {
                const auto from = std::pair(corners[corner].x, corners[corner].y);
                const auto to = std::pair(corners[(corner + 1) % 3].x, corners[(corner + 1) % 3].y);
                edges.push_back({std::tuple_cat(std::min(from, to), std::max(from, to)), triangle,
                                 corner, from < to ? winding : -winding});
            }
        }
        std::stable_sort(edges.begin(), edges.end(),
                         [](const Edge& a, const Edge& b) { return a.ends < b.ends; });
        std::vector<Edge> open;
        for (auto first = edges.begin(); first != edges.end();) {
            const auto past = std::find_if(
                first, edges.end(), [&](const Edge& edge) { return edge.ends != first->ends; });
            const auto has_side = [&](int side) {
                return std::any_of(first, past,
                                   [&](const Edge& edge) { return edge.side == side; });
            };
            if (!has_side(1) || !has_side(-1)) {
                open.push_back(*first);
            }
            first = past;
        }
        return open;
    }

    /// Whether the triangle is too narrow to be sure of holding a texel's centre.
    bool is_thin(const std::array<Fixed, 3>& corners) const {
        double perimeter = 0;
        for (int i = 0; i < 3; ++i) {
            const Vec2<double> edge = to_doubles(corners[(i + 1) % 3] - corners[i]);
            perimeter += std::sqrt(dot(edge, edge));
        }
        const double inradius =
            std::abs(static_cast<double>(cross(corners[1] - corners[0], corners[2] - corners[0]))) /
            std::max(perimeter, 1.0);
        return inradius < 0.71 * static_cast<double>(layout_.unit());
    }

    /// Gives free texels the nearest point of the edge. A thin triangle also covers those it
    /// crosses.
    void claim_beside(const Edge& edge) {
        const std::array<Fixed, 3> corners = layout_.corners(edge.triangle);
        const int next = (edge.corner + 1) % 3;
        const bool thin = is_thin(corners);
        const double texel = 1 / static_cast<double>(layout_.unit());
        const Vec2<double> span = to_doubles(corners[next] - corners[edge.corner]) * texel;
        const double per_length2 = 1 / std::max(dot(span, span), 1e-30);
        const Rect box = layout_.texels_around(std::array{corners[edge.corner], corners[next]},
                                               margin_ + 1, rect_);
        for (int y = box.y; y < box.y + box.height; ++y) {
            for (int x = box.x; x < box.x + box.width; ++x) {
                Claim& claim = at(x, y);
                if (claim.gap2 < 0) {
                    continue;
                }
                const Vec2<double> offset =
                    to_doubles(layout_.centre(x, y) - corners[edge.corner]) * texel;
                const double t = std::clamp(dot(offset, span) * per_length2, 0.0, 1.0);
                const Vec2<double> away = offset - span * t;
                const bool crossed = thin && away.x > -0.5 && away.x <= 0.5 && away.y > -0.5 &&
                                     away.y <= 0.5 &&
                                     (std::max(away.x, away.y) < 0.5 || edge.side == 0);
                const auto gap2 = static_cast<float>(dot(away, away));
                if (gap2 < claim.gap2 &&
                    (crossed || (margin_ > 0 && gap2 <= static_cast<float>(margin_ * margin_)))) {
                    claim = {edge.triangle, {}, gap2, claim.covered, false};
                    claim.weights[edge.corner] = static_cast<float>(1 - t);
                    claim.weights[next] = static_cast<float>(t);
                }
                claim.covered = claim.covered || crossed;
            }
        }
    }

    const Layout& layout_;
    Rect rect_;
    int margin_;
    std::vector<Claim> claims_;
    size_t claimed_ = 0;
};

}  // namespace

std::vector<Claim> claim_texels(const Layout& layout, const Rect& rect, int margin) {
    return Claimer(layout, rect, margin).run();
}

}  // namespace texkiln
