// Cuts a polygon into triangles by clipping ears (Meisters, 1975).
#include "host/assets/mesh/triangulate.h"

#include <algorithm>

#include "host/support/limits.h"

namespace texkiln {
namespace {

using Point = Vec2<double>;

/// A polygon in one plane.
class Outline {
public:
    explicit Outline(std::vector<Point> points) : points_(std::move(points)) {
        const auto count = static_cast<int>(points_.size());
        double area = 0;
        for (int i = 1; i + 1 < count; ++i) {
            area += turn(0, i, i + 1);
        }
        sign_ = area > 0 ? 1 : area < 0 ? -1 : 0;
        // Rounding makes a straight corner turn a little either way.
        slack_ = 1e-9 * std::abs(area);
        for (int i = 0; i < count; ++i) {
            if (turn((i + count - 1) % count, i, (i + 1) % count) < -slack_) {
                dents_.push_back(i);
            }
        }
    }

    size_t dent_count() const { return dents_.size(); }
    void forget(int corner) { std::erase(dents_, corner); }

    /// If any corner is inside a triangle, then a dent is.
    bool is_ear(int a, int b, int c) const {
        const auto is_inside = [&](int dent) {
            const auto is_at = [&](int corner) {
                return points_[dent].x == points_[corner].x && points_[dent].y == points_[corner].y;
            };
            return turn(a, b, dent) >= 0 && turn(b, c, dent) >= 0 && turn(c, a, dent) >= 0 &&
                   !is_at(a) && !is_at(b) && !is_at(c);
        };
        return sign_ == 0 ||
               (turn(a, b, c) >= -slack_ && std::none_of(dents_.begin(), dents_.end(), is_inside));
    }

private:
    double turn(int a, int b, int c) const {
        return sign_ * cross(points_[b] - points_[a], points_[c] - points_[a]);
    }

    std::vector<Point> points_;
    std::vector<int> dents_;
    double sign_ = 1, slack_ = 0;
};

Outline uv_outline(std::span<const uint32_t> corners, const std::vector<Vertex>& vertices) {
    std::vector<Point> points;
    for (const uint32_t corner : corners) {
        points.push_back({vertices[corner].uv.x, vertices[corner].uv.y});
    }
    return Outline(std::move(points));
}

/// As seen along the axis that the polygon faces most.
Outline spatial_outline(std::span<const uint32_t> corners, const std::vector<Vertex>& vertices) {
    const auto at = [&](size_t i) {
        return vertices[corners[i]].position - vertices[corners[0]].position;
    };
    Vec3<float> normal{0, 0, 0};
    for (size_t i = 1; i + 1 < corners.size(); ++i) {
        normal = normal + cross(at(i), at(i + 1));
    }
    const Vec3<float> size = max(normal, normal * -1.0f);
    std::vector<Point> points;
    for (size_t i = 0; i < corners.size(); ++i) {
        const Vec3<float> p = at(i);
        points.push_back(size.z >= max(size.x, size.y) ? Point{p.x, p.y}
                         : size.y >= size.x            ? Point{p.z, p.x}
                                                       : Point{p.y, p.z});
    }
    return Outline(std::move(points));
}

}  // namespace

void triangulate(std::span<const uint32_t> corners, const std::vector<Vertex>& vertices,
                 std::vector<Triangle>& triangles) {
    auto left = static_cast<int>(corners.size());
    if (left == 3) {
        triangles.push_back({corners[0], corners[1], corners[2]});
        return;
    }
    Outline in_uv = uv_outline(corners, vertices);
    Outline in_space = spatial_outline(corners, vertices);
    if (in_uv.dent_count() + in_space.dent_count() > 0) {
        limits::check("the number of corners of a concave face", left, limits::concave_corners);
    }
    std::vector<int> next(left);
    for (int i = 0; i < left; ++i) {
        next[i] = (i + 1) % left;
    }
    // Released pictures depend on where a convex face's fan starts.
    int before = left == 4 ? 0 : left - 1;
    for (int refusals = 0; left > 2;) {
        const int tip = next[before];
        const int after = next[tip];
        // A face that crosses itself may have no ear at all.
        const bool is_ear = (refusals >= 2 * left || in_uv.is_ear(before, tip, after)) &&
                            (refusals >= left || in_space.is_ear(before, tip, after));
        if (!is_ear && left > 3) {
            ++refusals;
            before = tip;
            continue;
        }
        triangles.push_back({corners[before], corners[tip], corners[after]});
        in_uv.forget(tip);
        in_space.forget(tip);
        next[before] = after;
        refusals = refusals >= 2 * left ? refusals : 0;
        --left;
    }
}

}  // namespace texkiln
