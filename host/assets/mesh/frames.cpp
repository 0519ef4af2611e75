// The normals and tangents in which an engine shades a mesh.
#include "host/assets/mesh/frames.h"

#include <algorithm>
#include <span>
#include <unordered_map>
#include <utility>

#include "host/support/input_file.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

/// A corner is numbered 3 * triangle + 0, 1 or 2.
using Corners = std::span<const uint32_t>;

const Vertex& vertex_at(const Mesh& mesh, uint32_t corner, int after = 0) {
    return mesh.vertices[mesh.triangles[corner / 3][(corner + after) % 3]];
}

bool is_zero(Vec3<float> v) { return dot(v, v) == 0; }

/// Names each place on a mesh. Exporters leave the two sides of a seam a rounding apart.
class Places {
public:
    explicit Places(const Mesh& mesh)
        : mesh_(mesh), steps_(0x1p21 / max(mesh.diagonal(), 1e-30f)) {}

    uint64_t operator()(uint32_t corner) const {
        const auto [x, y, z] = vertex_at(mesh_, corner).position;
        // Adding 0 makes -0 the same as 0.
        const std::array cell{std::round(x * steps_) + 0, std::round(y * steps_) + 0,
                              std::round(z * steps_) + 0};
        return fingerprint(&cell, sizeof cell, 0);
    }

private:
    const Mesh& mesh_;
    double steps_;
};

/// Visits each set of corners that have the same key.
template <class Key, class Visit>
void for_each_weld(const Mesh& mesh, Key key_of, Visit visit) {
    std::vector<std::pair<decltype(key_of(0)), uint32_t>> keyed(3 * mesh.triangles.size());
    for (uint32_t corner = 0; corner < keyed.size(); ++corner) {
        keyed[corner] = {key_of(corner), corner};
    }
    std::sort(keyed.begin(), keyed.end());
    std::vector<uint32_t> weld;
    for (size_t i = 0; i < keyed.size(); ++i) {
        weld.push_back(keyed[i].second);
        if (i + 1 == keyed.size() || keyed[i + 1].first != keyed[i].first) {
            visit(weld);
            weld.clear();
        }
    }
}

Vec3<float> flattened(Vec3<float> v, Vec3<float> normal) { return v - normal * dot(v, normal); }

/// The angle at a corner, as seen along a normal.
float corner_angle(const Mesh& mesh, uint32_t corner, Vec3<float> normal) {
    const auto edge = [&](int after) {
        const Vec3<float> to = vertex_at(mesh, corner, after).position;
        return unit(flattened(to - vertex_at(mesh, corner).position, normal));
    };
    return atan2(length(cross(edge(1), edge(2))), dot(edge(1), edge(2)));
}

float least_cosine(double crease) { return sincos_turns(static_cast<float>(crease / 360)).cos; }

bool lacks_normals(const Mesh& mesh) {
    return std::any_of(mesh.vertices.begin(), mesh.vertices.end(),
                       [](const Vertex& vertex) { return is_zero(vertex.normal); });
}

struct Facet {
    Vec3<float> normal;
    float angle;
    uint32_t group;
};

/// The normals of a weld's faces that lie near `own`, weighted by their angles. A weld of very
/// many is sampled, so that the work stays linear.
Vec3<float> mean_normal(const std::vector<Facet>& faces, const Facet& own, float least) {
    Vec3<float> sum{};
    for (size_t i = 0; i < faces.size(); i += faces.size() / 1024 + 1) {
        const auto& [normal, angle, group] = faces[i];
        const bool is_near = own.group == Mesh::any_smoothing ? dot(normal, own.normal) >= least
                                                              : group == own.group;
        sum = is_zero(own.normal) || is_near ? sum + normal * angle : sum;
    }
    return is_zero(sum) ? own.normal : unit(sum);
}

/// Which way u grows on a corner's triangle, and whether its UVs are mirrored. It is zero if the
/// triangle has no area, in space or in its UVs.
Tangent face_tangent(const Mesh& mesh, uint32_t corner) {
    const Vertex& a = vertex_at(mesh, corner / 3 * 3);
    const Vertex& b = vertex_at(mesh, corner / 3 * 3, 1);
    const Vertex& c = vertex_at(mesh, corner / 3 * 3, 2);
    const float area = cross(b.uv - a.uv, c.uv - a.uv);
    const float sign = area < 0 ? -1 : 1;
    const Vec3<float> along = (b.position - a.position) * (c.uv.y - a.uv.y) -
                              (c.position - a.position) * (b.uv.y - a.uv.y);
    const bool is_sound = area != 0 && !is_zero(mesh.view().face_normal(corner / 3));
    return {is_sound ? unit(along) * sign : Vec3<float>{}, sign};
}

}  // namespace

void complete_normals(Mesh& mesh, double crease, bool by_groups) {
    by_groups = by_groups && !mesh.smoothing_groups.empty();
    bool has_slivers = false;
    for (uint32_t triangle = 0; crease == 0 && triangle < mesh.triangles.size(); ++triangle) {
        has_slivers = has_slivers || is_zero(mesh.view().face_normal(triangle));
    }
    if ((crease == 0 && !has_slivers) || !lacks_normals(mesh)) {
        return;
    }
    const float least = least_cosine(crease);
    std::vector<Vertex> vertices;
    std::vector<Triangle> triangles = mesh.triangles;
    std::vector<Facet> faces;
    for_each_weld(mesh, Places(mesh), [&](Corners weld) {
        faces.clear();
        for (const uint32_t corner : weld) {
            faces.push_back({mesh.view().face_normal(corner / 3), corner_angle(mesh, corner, {}),
                             by_groups ? mesh.smoothing_groups[corner / 3] : Mesh::any_smoothing});
        }
        for (size_t i = 0; i < weld.size(); ++i) {
            Vertex vertex = vertex_at(mesh, weld[i]);
            const bool is_smooth = crease > 0 && faces[i].group != Mesh::no_smoothing;
            if (is_zero(vertex.normal) && (is_smooth || is_zero(faces[i].normal))) {
                const Vec3<float> mean = mean_normal(faces, faces[i], least);
                vertex.normal = is_zero(mean) ? Vec3<float>{0, 0, 1} : mean;
            }
            if (i == 0 || !(vertex == vertices.back())) {
                vertices.push_back(vertex);
            }
            triangles[weld[i] / 3][weld[i] % 3] = static_cast<uint32_t>(vertices.size() - 1);
        }
    });
    mesh.vertices = std::move(vertices);
    mesh.triangles = std::move(triangles);
}

bool has_facets(const Mesh& mesh, double crease) {
    const float least = least_cosine(crease);
    const Places places(mesh);
    std::unordered_map<uint64_t, Vec3<float>> last_faces;
    for (uint32_t corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
        const Vec3<float> own = mesh.view().face_normal(corner / 3);
        if (is_zero(vertex_at(mesh, corner).normal) && !is_zero(own)) {
            const float cosine = dot(own, std::exchange(last_faces[places(corner)], own));
            if (cosine != 0 && cosine >= least && cosine < 0.99999f) {
                return true;
            }
        }
    }
    return false;
}

void add_tangents(Mesh& mesh) {
    mesh.tangents.resize(3 * mesh.triangles.size());
    const auto identity = [&](uint32_t corner) {
        const Vertex& vertex = vertex_at(mesh, corner);
        const auto [x, y, z] = vertex.position + 0.0f;  // -0 is the same as 0
        const Vec3<float> normal = mesh.corner_normal(corner) + 0.0f;
        const std::array all{
            x, y, z, normal.x, normal.y, normal.z, vertex.uv.x + 0.0f, vertex.uv.y + 0.0f};
        return fingerprint(&all, sizeof all, 0);
    };
    for_each_weld(mesh, identity, [&](Corners weld) {
        const Vec3<float> normal = mesh.corner_normal(weld[0]);
        // Faces that mirror each other share no tangent.
        std::array<Vec3<float>, 2> sums{};
        for (const uint32_t corner : weld) {
            const Tangent own = mesh.tangents[corner] = face_tangent(mesh, corner);
            Vec3<float>& sum = sums[own.sign > 0 ? 1 : 0];
            sum = sum + unit(flattened(own.direction, normal)) * corner_angle(mesh, corner, normal);
        }
        for (const uint32_t corner : weld) {
            Tangent& tangent = mesh.tangents[corner];
            const Vec3<float> sum = sums[tangent.sign > 0 ? 1 : 0];
            tangent.direction = is_zero(sum) ? perpendicular(normal) : unit(sum);
        }
    });
}

void use_file_tangents(Mesh& mesh) {
    for (size_t corner = 0; corner < mesh.attributes.tangents.size(); ++corner) {
        const Tangent& given = mesh.attributes.tangents[corner];
        mesh.tangents[corner] = is_zero(given.direction) ? mesh.tangents[corner] : given;
    }
}

bool has_unusual_tangents(const Mesh& mesh) {
    if (mesh.attributes.tangents.empty()) {
        return false;
    }
    Mesh usual = mesh;
    add_tangents(usual);
    return !std::ranges::equal(
        mesh.attributes.tangents, usual.tangents, [](Tangent given, Tangent own) {
            return is_zero(given.direction) ||
                   (given.sign == own.sign && dot(given.direction, own.direction) > 0.99f);
        });
}

std::vector<uint32_t> weld_corners(const Mesh& mesh) {
    std::vector<uint32_t> places(3 * mesh.triangles.size());
    for_each_weld(mesh, Places(mesh), [&](Corners weld) {
        for (const uint32_t corner : weld) {
            places[corner] = weld[0];
        }
    });
    return places;
}

std::vector<Vec3<float>> smoothed_normals(const Mesh& mesh) {
    std::vector<Vec3<float>> normals(3 * mesh.triangles.size());
    for_each_weld(mesh, Places(mesh), [&](Corners weld) {
        Vec3<float> sum{};
        for (const uint32_t corner : weld) {
            sum = sum + mesh.corner_normal(corner) * corner_angle(mesh, corner, {});
        }
        for (const uint32_t corner : weld) {
            normals[corner] = is_zero(sum) ? mesh.corner_normal(corner) : unit(sum);
        }
    });
    return normals;
}

}  // namespace texkiln
