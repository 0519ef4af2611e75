// The normals and tangents in which an engine shades a mesh.
#include "host/assets/mesh/frames.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <span>
#include <utility>

#include "host/assets/mesh/welds.h"
#include "host/support/input_file.h"
#include "host/support/workers.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

using Corners = std::span<const uint32_t>;

const Vertex& vertex_at(const Mesh& mesh, uint32_t corner, int after = 0) {
    return mesh.vertices[mesh.triangles[corner / 3][(corner + after) % 3]];
}

bool is_zero(Vec3<float> v) { return dot(v, v) == 0; }

Welds welds_by(const Mesh& mesh, auto key_of) {
    std::vector<uint64_t> keys(3 * mesh.triangles.size());
    for (uint32_t corner = 0; corner < keys.size(); ++corner) {
        keys[corner] = key_of(corner);
    }
    return Welds::by_keys(keys);
}

/// Calls `work(first, end)` for runs of the numbers below `count`, on all threads.
void in_runs(size_t count, auto work) {
    constexpr size_t run = 1 << 14;
    parallel_for((count + run - 1) / run, [&](size_t i) {
        work(static_cast<uint32_t>(i * run), static_cast<uint32_t>(std::min((i + 1) * run, count)));
    });
}

void for_each_weld(const Welds& welds, auto visit) {
    in_runs(welds.size(), [&](uint32_t first, uint32_t end) {
        for (uint32_t i = first; i < end; ++i) {
            visit(welds[i]);
        }
    });
}

Vec3<float> flattened(Vec3<float> v, Vec3<float> normal) { return v - normal * dot(v, normal); }

float angle_between(Vec3<float> a, Vec3<float> b) { return atan2(length(cross(a, b)), dot(a, b)); }

/// The angle at a corner, as seen along a normal.
float corner_angle(const Mesh& mesh, uint32_t corner, Vec3<float> normal) {
    const auto edge = [&](int after) {
        const Vec3<float> to = vertex_at(mesh, corner, after).position;
        return unit(flattened(to - vertex_at(mesh, corner).position, normal));
    };
    return angle_between(edge(1), edge(2));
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

/// For each corner of a mesh.
class Facets {
public:
    Facets(const Mesh& mesh, bool by_groups)
        : groups_(by_groups ? mesh.smoothing_groups : std::span<const uint32_t>()),
          normals_(mesh.triangles.size()),
          angles_(mesh.triangles.size()) {
        in_runs(mesh.triangles.size(), [&](uint32_t first, uint32_t end) {
            for (uint32_t triangle = first; triangle < end; ++triangle) {
                const auto edge = [&](int i) {
                    return unit(vertex_at(mesh, 3 * triangle, i + 1).position -
                                vertex_at(mesh, 3 * triangle, i).position);
                };
                const std::array edges{edge(0), edge(1), edge(2)};
                normals_[triangle] = mesh.view().face_normal(triangle);
                for (int i = 0; i < 3; ++i) {
                    angles_[triangle][i] = angle_between(edges[i], edges[(i + 2) % 3] * -1.0f);
                }
            }
        });
    }

    Facet operator[](uint32_t corner) const {
        return {normals_[corner / 3], angles_[corner / 3][corner % 3],
                groups_.empty() ? Mesh::any_smoothing : groups_[corner / 3]};
    }

private:
    std::span<const uint32_t> groups_;
    std::vector<Vec3<float>> normals_;
    std::vector<std::array<float, 3>> angles_;
};

/// Gives the normals of a weld's faces that lie near one of them, weighted by their angles. A weld
/// of very many is sampled, so that the work stays linear.
class MeanNormal {
public:
    explicit MeanNormal(float least) : least_(least) {}

    Vec3<float> operator()(const std::vector<Facet>& faces, const Facet& own) {
        Vec3<float> sum{};
        for (size_t i = 0; i < faces.size(); i += faces.size() / 1024 + 1) {
            const auto& [normal, angle, group] = faces[i];
            const bool is_near = own.group == Mesh::any_smoothing
                                     ? dot(normal, own.normal) >= least_
                                     : group == own.group;
            sum = is_zero(own.normal) || is_near ? sum + normal * angle : sum;
        }
        if (sum.x != last_sum_.x || sum.y != last_sum_.y || sum.z != last_sum_.z) {
            last_sum_ = sum;
            last_ = unit(sum);
        }
        return is_zero(sum) ? own.normal : last_;
    }

private:
    float least_;
    Vec3<float> last_sum_{}, last_{};  ///< Most of a weld's corners have the same.
};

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
    const Welds welds = Welds::by_place(mesh);
    const Facets facets(mesh, by_groups);
    // Each run of welds numbers its new vertices from 0, until the runs are joined.
    std::map<uint32_t, std::pair<uint32_t, std::vector<Vertex>>> runs;
    std::mutex mutex;
    std::vector<Triangle> triangles(mesh.triangles.size());
    in_runs(welds.size(), [&](uint32_t first, uint32_t end) {
        MeanNormal mean_normal(least_cosine(crease));
        std::vector<Vertex> vertices;
        std::vector<Facet> faces;
        for (uint32_t number = first; number < end; ++number) {
            const Corners weld = welds[number];
            faces.resize(weld.size());
            std::ranges::transform(weld, faces.begin(),
                                   [&](uint32_t corner) { return facets[corner]; });
            for (size_t i = 0; i < weld.size(); ++i) {
                Vertex vertex = vertex_at(mesh, weld[i]);
                const bool is_smooth = crease > 0 && faces[i].group != Mesh::no_smoothing;
                if (is_zero(vertex.normal) && (is_smooth || is_zero(faces[i].normal))) {
                    const Vec3<float> mean = mean_normal(faces, faces[i]);
                    vertex.normal = is_zero(mean) ? Vec3<float>{0, 0, 1} : mean;
                }
                if (i == 0 || !(vertex == vertices.back())) {
                    vertices.push_back(vertex);
                }
                triangles[weld[i] / 3][weld[i] % 3] = static_cast<uint32_t>(vertices.size() - 1);
            }
        }
        const std::scoped_lock lock(mutex);
        runs[first] = {end, std::move(vertices)};
    });
    mesh.vertices.clear();
    for (auto& [first, run] : runs) {
        for (uint32_t number = first; number < run.first; ++number) {
            for (const uint32_t corner : welds[number]) {
                triangles[corner / 3][corner % 3] += static_cast<uint32_t>(mesh.vertices.size());
            }
        }
        std::ranges::copy(std::exchange(run.second, {}), std::back_inserter(mesh.vertices));
    }
    mesh.triangles = std::move(triangles);
}

bool has_facets(const Mesh& mesh, double crease) {
    const float least = least_cosine(crease);
    const Welds welds = Welds::by_place(mesh);
    for (uint32_t weld = 0; weld < welds.size(); ++weld) {
        Vec3<float> last{};
        for (const uint32_t corner : welds[weld]) {
            const Vec3<float> own = mesh.view().face_normal(corner / 3);
            if (is_zero(vertex_at(mesh, corner).normal) && !is_zero(own)) {
                const float cosine = dot(own, std::exchange(last, own));
                if (cosine != 0 && cosine >= least && cosine < 0.99999f) {
                    return true;
                }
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
    for_each_weld(welds_by(mesh, identity), [&](Corners weld) {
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

std::vector<uint32_t> opposite_corners(const Mesh& mesh) {
    std::vector<uint32_t> places(3 * mesh.triangles.size());
    for_each_weld(Welds::by_place(mesh), [&](Corners weld) {
        for (const uint32_t corner : weld) {
            places[corner] = weld[0];
        }
    });
    const auto end_of = [&](uint32_t corner) { return places[corner / 3 * 3 + (corner + 1) % 3]; };
    const auto edge_of = [&](uint32_t corner) {
        // A triangle with two corners at one place would come between its two neighbours.
        const uint32_t* const own = &places[size_t{3} * (corner / 3)];
        const bool is_collapsed = own[0] == own[1] || own[1] == own[2] || own[2] == own[0];
        const uint32_t low = is_collapsed ? no_corner : std::min(places[corner], end_of(corner));
        return uint64_t{low} << 32 |
               (is_collapsed ? corner : std::max(places[corner], end_of(corner)));
    };
    std::vector<uint32_t> opposites(places.size(), no_corner);
    for_each_weld(welds_by(mesh, edge_of), [&](Corners edge) {
        if (edge.size() == 2 && places[edge[0]] != places[edge[1]]) {
            opposites[edge[0]] = edge[1];
            opposites[edge[1]] = edge[0];
        }
    });
    return opposites;
}

std::vector<Vec3<float>> smoothed_normals(const Mesh& mesh) {
    std::vector<Vec3<float>> normals(3 * mesh.triangles.size());
    for_each_weld(Welds::by_place(mesh), [&](Corners weld) {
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
