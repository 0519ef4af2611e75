// Questions about where a mesh lies, in space and in UV space.
#include "host/assets/mesh/mesh.h"

#include <algorithm>

#include "host/support/input_file.h"

namespace texkiln {
namespace {

/// Exporters leave UVs that should be on a border a little past it.
constexpr float border_slack = 1e-5f;

using UvCorners = std::array<Vec2<float>, 3>;

UvCorners corners(const Mesh& mesh, const std::array<uint32_t, 3>& triangle) {
    return {mesh.vertices[triangle[0]].uv, mesh.vertices[triangle[1]].uv,
            mesh.vertices[triangle[2]].uv};
}

Window box_around(const UvCorners& uv) {
    const auto [u0, u1] = std::minmax({uv[0].x, uv[1].x, uv[2].x});
    const auto [v0, v1] = std::minmax({uv[0].y, uv[1].y, uv[2].y});
    return {u0 + border_slack, v0 + border_slack, u1 - border_slack, v1 - border_slack};
}

/// Whether no edge of the triangle has the whole unit square at (u, v) on its outer side.
bool meets_square(const UvCorners& uv, int u, int v) {
    const Vec2<float> centre{static_cast<float>(u) + 0.5f, static_cast<float>(v) + 0.5f};
    const float inward = cross(uv[1] - uv[0], uv[2] - uv[0]) < 0 ? -1 : 1;
    for (int i = 0; i < 3; ++i) {
        const Vec2<float> edge = uv[(i + 1) % 3] - uv[i];
        if (inward * cross(edge, centre - uv[i]) <
            -(abs(edge.x) + abs(edge.y)) * (0.5f - border_slack)) {
            return false;
        }
    }
    return true;
}

Vec3<float> doubled_area(const Mesh& mesh, const Triangle& triangle) {
    const Vec3<float> first = mesh.vertices[triangle[0]].position;
    return cross(mesh.vertices[triangle[1]].position - first,
                 mesh.vertices[triangle[2]].position - first);
}

int tile_index(double coordinate) { return static_cast<int>(std::floor(coordinate)); }

}  // namespace

Vec3<float> Mesh::corner_normal(uint32_t corner) const {
    const Vec3<float> own = vertices[triangles[corner / 3][corner % 3]].normal;
    return dot(own, own) > 0 ? own : view().face_normal(corner / 3);
}

bool Mesh::has_several(int Piece::*kind) const {
    return std::ranges::any_of(pieces,
                               [&](const Piece& piece) { return piece.*kind != pieces[0].*kind; });
}

bool Mesh::has_uvs(int set) const {
    const auto is_placed = [](const Vertex& vertex) { return dot(vertex.uv, vertex.uv) > 0; };
    return set == uv_set ? std::ranges::any_of(vertices, is_placed) : !attributes.uvs[set].empty();
}

std::vector<Vec2<float>> Mesh::corner_uvs(int set) const {
    if (set != uv_set || !has_uvs(set)) {
        return attributes.uvs[set];
    }
    std::vector<Vec2<float>> uvs;
    for (const Triangle& triangle : triangles) {
        std::ranges::copy(corners(*this, triangle), std::back_inserter(uvs));
    }
    return uvs;
}

std::array<Vec3<float>, 2> Mesh::bounds() const {
    std::array<Vec3<float>, 2> box;
    box.fill(vertices[triangles[0][0]].position);
    std::vector<uint8_t> is_used(vertices.size());
    for (const auto& [a, b, c] : triangles) {
        is_used[a] = is_used[b] = is_used[c] = 1;
    }
    for (size_t i = 0; i < vertices.size(); ++i) {
        if (is_used[i] != 0) {
            box = {min(box[0], vertices[i].position), max(box[1], vertices[i].position)};
        }
    }
    return box;
}

float Mesh::diagonal() const {
    const auto [low, high] = bounds();
    return std::hypot(high.x - low.x, high.y - low.y, high.z - low.z);
}

double Mesh::uv_scale() const {
    double area = 0;
    double uv_area = 0;
    for (const Triangle& triangle : triangles) {
        const UvCorners uv = corners(*this, triangle);
        area += length(doubled_area(*this, triangle));
        uv_area += abs(cross(uv[1] - uv[0], uv[2] - uv[0]));
    }
    return uv_area > 0 ? std::sqrt(area / uv_area) : 1;
}

/// A closed surface's vector areas add up to nothing, and its flux is three times its volume.
std::optional<std::string> Mesh::inside_out_object() const {
    struct Sums {
        Vec3<double> facing{};
        double area = 0, flux = 0;
    };
    std::vector<Sums> all(objects.size());
    const Vec3<float> origin = vertices[triangles[0][0]].position;
    for (const Piece& piece : pieces) {
        for (uint32_t i = piece.first; i < piece.end; ++i) {
            const Vec3<float> wound = doubled_area(*this, triangles[i]);
            const Vec3<float> own = dot(wound, corner_normal(3 * i)) < 0 ? wound * -1.0f : wound;
            Sums& sums = all[piece.object];
            sums = {sums.facing + Vec3<double>{own.x, own.y, own.z}, sums.area + length(own),
                    sums.flux + dot(own, vertices[triangles[i][0]].position - origin)};
        }
    }
    for (size_t i = 0; i < all.size(); ++i) {
        const auto& [facing, area, flux] = all[i];
        if (dot(facing, facing) < 1e-6 * area * area && flux < -1e-3 * area * std::sqrt(area)) {
            return objects[i].name;
        }
    }
    return std::nullopt;
}

uint64_t Mesh::fingerprint() const {
    uint64_t print = 0;
    const auto add = [&](const auto& items) {
        print = items.empty()
                    ? print
                    : texkiln::fingerprint(items.data(), items.size() * sizeof(items[0]), print);
    };
    add(vertices);
    add(triangles);
    add(pieces);
    add(smoothing_groups);
    add(attributes.tangents);
    add(attributes.colors);
    std::ranges::for_each(attributes.uvs, add);
    std::ranges::for_each(slots, add);
    return print;
}

Window Mesh::uv_bounds() const {
    Window box{largest_float, largest_float, -largest_float, -largest_float};
    for (const Triangle& triangle : triangles) {
        for (const Vec2<float> uv : corners(*this, triangle)) {
            box = {std::min<double>(box.u0, uv.x), std::min<double>(box.v0, uv.y),
                   std::max<double>(box.u1, uv.x), std::max<double>(box.v1, uv.y)};
        }
    }
    return box;
}

std::optional<Window> Mesh::lone_repeat() const {
    constexpr double slack = 1e-3;  // quantised UVs land this far from a border
    const Window box = uv_bounds();
    const double u = std::floor((box.u0 + box.u1) / 2);
    const double v = std::floor((box.v0 + box.v1) / 2);
    if (box.u0 < u - slack || box.v0 < v - slack || box.u1 > u + 1 + slack ||
        box.v1 > v + 1 + slack) {
        return std::nullopt;
    }
    return Window{u, v, u + 1, v + 1};
}

size_t Mesh::count_outside(const Window& window) const {
    return std::count_if(triangles.begin(), triangles.end(), [&](const auto& triangle) {
        const Window box = box_around(corners(*this, triangle));
        return box.u0 < window.u0 || box.v0 < window.v0 || box.u1 > window.u1 || box.v1 > window.v1;
    });
}

std::set<int> Mesh::udim_tiles() const {
    std::set<int> tiles;
    for (const auto& triangle : triangles) {
        const UvCorners uv = corners(*this, triangle);
        const Window box = box_around(uv);
        for (int v = std::max(tile_index(box.v0), 0); v <= tile_index(box.v1) && v < udim_space.v1;
             ++v) {
            for (int u = std::max(tile_index(box.u0), 0);
                 u <= tile_index(box.u1) && u < udim_space.u1; ++u) {
                if (meets_square(uv, u, v)) {
                    tiles.insert(1001 + u + 10 * v);
                }
            }
        }
    }
    return tiles;
}

Window udim_window(int tile) {
    const int u = (tile - 1001) % 10;
    const int v = (tile - 1001) / 10;
    return {u + 0.0, v + 0.0, u + 1.0, v + 1.0};
}

}  // namespace texkiln
