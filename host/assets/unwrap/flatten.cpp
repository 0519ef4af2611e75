// Lays some of a mesh's triangles out flat, if that can be done well.
#include "host/assets/unwrap/flatten.h"

#include <algorithm>
#include <numeric>

#include "host/support/system/module.h"

namespace texkiln {
namespace {

using Point = Vec2<double>;

Vec3<double> facing_of(const Chart& chart, const Triangle& triangle) {
    const Vec3<double> first = chart.positions[triangle[0]];
    return cross(chart.positions[triangle[1]] - first, chart.positions[triangle[2]] - first) * 0.5;
}

double uv_area_of(const Chart& chart, const Triangle& triangle) {
    const Point first = chart.uvs[triangle[0]];
    return cross(chart.uvs[triangle[1]] - first, chart.uvs[triangle[2]] - first) / 2;
}

/// Corners are one vertex if edges inside the chart join them.
Chart cut_out(const Mesh& mesh, std::span<const uint32_t> opposites, std::vector<uint32_t> faces) {
    Chart chart{.faces = std::move(faces)};
    std::vector<uint32_t> leaders(3 * chart.faces.size());
    std::iota(leaders.begin(), leaders.end(), 0);
    const auto leader_of = [&](uint32_t corner) {
        while (leaders[corner] != corner) {
            corner = leaders[corner] = leaders[leaders[corner]];
        }
        return corner;
    };
    const auto next = [](uint32_t corner) { return corner / 3 * 3 + (corner + 1) % 3; };
    for (uint32_t corner = 0; corner < leaders.size(); ++corner) {
        const uint32_t back = opposites[3 * chart.faces[corner / 3] + corner % 3];
        const auto face = std::ranges::lower_bound(chart.faces, back / 3);
        if (face == chart.faces.end() || *face != back / 3) {
            chart.border.push_back({corner, next(corner)});
            continue;
        }
        const uint32_t a = leader_of(corner);
        const uint32_t b =
            leader_of(next(3 * static_cast<uint32_t>(face - chart.faces.begin()) + back % 3));
        leaders[std::max(a, b)] = std::min(a, b);
    }
    chart.triangles.resize(chart.faces.size());
    const auto vertex_at = [&](uint32_t corner) -> uint32_t& {
        return chart.triangles[corner / 3][corner % 3];
    };
    for (uint32_t corner = 0; corner < leaders.size(); ++corner) {
        if (leader_of(corner) != corner) {
            vertex_at(corner) = vertex_at(leader_of(corner));
            continue;
        }
        const auto [x, y, z] =
            mesh.vertices[mesh.triangles[chart.faces[corner / 3]][corner % 3]].position;
        vertex_at(corner) = static_cast<uint32_t>(chart.positions.size());
        chart.positions.push_back({x, y, z});
    }
    for (auto& [from, to] : chart.border) {
        from = vertex_at(from);
        to = vertex_at(to);
    }
    return chart;
}

/// Looks at the chart along its mean normal, and gives whether it is flat already.
bool project(Chart& chart) {
    Vec3<double> facing{};
    for (const Triangle& triangle : chart.triangles) {
        facing = facing + facing_of(chart, triangle);
        chart.area += size_of(facing_of(chart, triangle));
    }
    const Vec3<double> out =
        size_of(facing) > 0 ? facing * (1 / size_of(facing)) : Vec3<double>{0, 0, 1};
    const Vec3<double> across =
        cross(std::abs(out.y) < 0.9 ? Vec3<double>{0, 1, 0} : Vec3<double>{0, 0, -1}, out);
    const Vec3<double> right = across * (1 / size_of(across));
    for (const Vec3<double>& position : chart.positions) {
        const Vec3<double> offset = position - chart.positions[0];
        chart.uvs.push_back({dot(offset, right), dot(offset, cross(out, right))});
    }
    return size_of(facing) >= (1 - 1e-6) * chart.area;
}

/// Two vertices of the border that are far apart.
std::array<uint32_t, 2> pins_of(const Chart& chart) {
    const auto farthest_from = [&](uint32_t vertex) {
        return std::ranges::max(chart.border, {}, [&](const auto& edge) {
            const Point away = chart.uvs[edge[0]] - chart.uvs[vertex];
            return dot(away, away);
        })[0];
    };
    const uint32_t first = farthest_from(chart.border[0][0]);
    return {first, farthest_from(first)};
}

/// Scales the UVs to the chart's true area. Gives whether no triangle is turned over, and nearly
/// all of the surface has about its share of the texels.
bool is_even(Chart& chart) {
    double uv_area = 0;
    for (const Triangle& triangle : chart.triangles) {
        uv_area += uv_area_of(chart, triangle);
    }
    if (!(uv_area > 0)) {
        return false;
    }
    for (Point& uv : chart.uvs) {
        uv = uv * std::sqrt(chart.area / uv_area);
    }
    double stretched = 0;
    double crushed = 0;
    double turned = 0;
    for (const Triangle& triangle : chart.triangles) {
        const double area = size_of(facing_of(chart, triangle));
        const double flat = uv_area_of(chart, triangle);
        stretched += flat < 0.6 * area || flat > 1.6 * area ? area : 0;
        crushed += flat < 0.15 * area ? area : 0;
        turned -= std::min(flat, 0.0);
    }
    return stretched < 0.1 * chart.area && crushed < 0.005 * chart.area &&
           turned < 1e-9 * chart.area;
}

bool crosses_itself(const Chart& chart) {
    std::vector<std::array<Point, 2>> edges;
    for (const auto [from, to] : chart.border) {
        const bool is_rightward = chart.uvs[from].x < chart.uvs[to].x;
        edges.push_back({chart.uvs[is_rightward ? from : to], chart.uvs[is_rightward ? to : from]});
    }
    std::ranges::sort(edges, {}, [](const auto& edge) { return edge[0].x; });
    const auto splits = [&](const std::array<Point, 2>& line, const std::array<Point, 2>& other) {
        const double first = cross(line[1] - line[0], other[0] - line[0]);
        const double second = cross(line[1] - line[0], other[1] - line[0]);
        return first * second < 0 &&
               std::min(std::abs(first), std::abs(second)) > 1e-12 * chart.area;
    };
    for (auto edge = edges.begin(); edge != edges.end(); ++edge) {
        for (auto other = edge + 1; other != edges.end() && (*other)[0].x <= (*edge)[1].x;
             ++other) {
            if (splits(*edge, *other) && splits(*other, *edge)) {
                return true;
            }
        }
    }
    return false;
}

/// Turns the chart so that its box is smallest, and moves that to the origin. The ways tried are
/// those of some of the border's edges, spread over its length.
void straighten(Chart& chart) {
    const auto turned = [](Point uv, Point way) { return Point{dot(uv, way), cross(way, uv)}; };
    const auto box_along = [&](Point way) {
        std::array<Point, 2> box{Point{HUGE_VAL, HUGE_VAL}, Point{-HUGE_VAL, -HUGE_VAL}};
        for (const auto& edge : chart.border) {
            const auto [x, y] = turned(chart.uvs[edge[0]], way);
            box = {Point{std::min(box[0].x, x), std::min(box[0].y, y)},
                   Point{std::max(box[1].x, x), std::max(box[1].y, y)}};
        }
        return box;
    };
    const auto area_along = [&](Point way) {
        const auto [low, high] = box_along(way);
        return (high.x - low.x) * (high.y - low.y);
    };
    Point best{1, 0};
    double least = area_along(best);
    for (size_t i = 0; i < chart.border.size(); i += chart.border.size() / 128 + 1) {
        const Point edge = chart.uvs[chart.border[i][1]] - chart.uvs[chart.border[i][0]];
        const Point way = dot(edge, edge) > 0 ? edge * (1 / std::sqrt(dot(edge, edge))) : best;
        if (const double area = area_along(way); area < 0.999 * least) {
            least = area;
            best = way;
        }
    }
    const auto [low, high] = box_along(best);
    chart.size = high - low;
    for (Point& uv : chart.uvs) {
        uv = turned(uv, best) - low;
    }
}

}  // namespace

std::optional<Chart> flatten(const Mesh& mesh, std::span<const uint32_t> opposites,
                             std::vector<uint32_t> faces, double mesh_area) {
    Chart chart = cut_out(mesh, opposites, std::move(faces));
    if (chart.border.empty()) {
        return std::nullopt;
    }
    const bool is_lone = chart.faces.size() == 1;
    if (!project(chart) && !is_lone) {
        static auto* const solve = module_function<decltype(texkiln_flatten_conformally)>(
            "unwrap", "texkiln_flatten_conformally");
        const std::array<uint32_t, 2> pins = pins_of(chart);
        if (pins[0] == pins[1] || !solve(chart, pins) || !is_even(chart)) {
            return std::nullopt;
        }
    }
    straighten(chart);
    const double box = chart.size.x * chart.size.y;
    const bool is_sprawling = box > 0.05 * mesh_area && chart.area < 0.5 * box;
    const bool is_long = std::max(chart.size.x, chart.size.y) > 1.15 * std::sqrt(mesh_area) &&
                         std::min(chart.size.x, chart.size.y) * 64 > std::sqrt(mesh_area) &&
                         chart.faces.size() > 8;
    if (!is_lone && (is_sprawling || is_long || crosses_itself(chart))) {
        return std::nullopt;
    }
    return chart;
}

}  // namespace texkiln
