// Prepares the rays that go from a mesh to its sculpt.
#include "host/assets/bvh/cage.h"

#include <algorithm>
#include <map>

#include "host/assets/mesh/frames.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/geometry/ray_bundle.h"

namespace texkiln {
namespace {

/// What comes before the suffix in the name of an object, or of one that holds it. More may follow
/// the suffix, as in `blade_high_rivets` or `blade_high.001`.
std::optional<std::string> part_name(const Mesh& mesh, int object, const std::string& suffix) {
    for (; object >= 0; object = mesh.objects[object].parent) {
        const std::string name = lowercase(mesh.objects[object].name) + ' ';
        const size_t at = name.rfind(suffix);
        if (at != std::string::npos && std::isalpha(name[at + suffix.size()] & 0xff) == 0) {
            return name.substr(0, at);
        }
    }
    return std::nullopt;
}

std::vector<uint32_t> match_parts(const Mesh& mesh, const Mesh& sculpt, Bvh& bvh) {
    std::map<std::optional<std::string>, std::vector<Piece>> parts;
    for (const Piece& piece : sculpt.pieces) {
        parts[part_name(sculpt, piece.object, "_high")].push_back(piece);
    }
    std::map<std::string, uint32_t> trees;
    std::vector<uint32_t> roots;
    for (const Piece& piece : mesh.pieces) {
        const std::optional<std::string> name = part_name(mesh, piece.object, "_low");
        if (name && parts.size() > 1 && parts.contains(name)) {
            uint32_t& root = trees[*name];
            root = root != 0 ? root : add_tree(bvh, sculpt, parts[name]);
            roots.resize(mesh.triangles.size());
            std::fill(roots.begin() + piece.first, roots.begin() + piece.end, root);
        }
    }
    return roots;
}

/// A vertex on a hard or open edge has a fan of triangles that does not close. In one that does,
/// each neighbour is both before and after it once.
std::vector<uint8_t> smooth_vertices(const Mesh& mesh) {
    std::vector<uint32_t> unpaired(mesh.vertices.size());
    for (const auto& [a, b, c] : mesh.triangles) {
        unpaired[a] ^= b ^ c;
        unpaired[b] ^= a ^ c;
        unpaired[c] ^= a ^ b;
    }
    std::vector<uint8_t> is_smooth(unpaired.size());
    std::ranges::transform(unpaired, is_smooth.begin(), std::logical_not());
    return is_smooth;
}

/// How far the nearest front of the sculpt is, inward or outward, or else the nearest back.
std::optional<float> gap_at(const BvhView& sculpt, Vec3<float> position, Vec3<float> outward,
                            float farthest) {
    std::optional<std::pair<bool, float>> best;
    for (const float way : {1.0f, -1.0f}) {
        RayBundle<float> ray;
        ray.aim(0, position - outward * (way * farthest * 1e-4f), outward * way, farthest);
        if (ray.find_nearest(sculpt, 1) != 0) {
            const std::pair found{dot(sculpt.mesh.normal_at(ray.hit(0)), outward) < 0,
                                  ray.distances()[0]};
            best = std::min(best.value_or(found), found);
        }
    }
    return best ? std::optional(best->second) : std::nullopt;
}

/// Measures the gap at points spread evenly over the mesh. The very widest are left out, since
/// those are rays that slip through a hole to some other surface.
float fitting_length(const Mesh& mesh, const Mesh& sculpt, const Bvh& bvh, const Cage& cage) {
    constexpr int points = 20'000;
    const float size = max(mesh.diagonal(), sculpt.diagonal());
    std::vector<double> areas;
    for (const auto& [a, b, c] : mesh.triangles) {
        const Vec3<float> first = mesh.vertices[a].position;
        areas.push_back(
            (areas.empty() ? 0 : areas.back()) +
            length(cross(mesh.vertices[b].position - first, mesh.vertices[c].position - first)));
    }
    std::vector<float> gaps(points, -1);
    parallel_for(points, [&](size_t number) {
        const auto i = static_cast<uint32_t>(number);
        const auto triangle = static_cast<uint32_t>(
            std::ranges::lower_bound(areas, areas.back() * (i + 0.5) / points) - areas.begin());
        // Roberts's (2018) evenly spread sequence, folded into the triangle.
        const float s = std::sqrt(static_cast<float>(i * 0xc13fa9a9u) * 0x1p-32f);
        const float t = static_cast<float>(i * 0x91e10da5u) * 0x1p-32f;
        const MeshPoint point{triangle, {1 - s, s * (1 - t), s * t}};
        const BvhView part{&bvh.nodes[cage.roots.empty() ? 0 : cage.roots[triangle]],
                           sculpt.view()};
        if (const auto gap = gap_at(part, mesh.view().blend(&Vertex::position, point),
                                    unit(blend_corners(cage.directions.data(), point)), size / 4)) {
            gaps[i] = *gap;
        }
    });
    std::erase(gaps, -1);
    std::ranges::sort(gaps);
    const auto gap = [&](size_t thousandths) { return gaps[gaps.size() * thousandths / 1000]; };
    const float widest = gaps.empty() ? 0 : min(gaps.back(), 3 * gap(998));
    return max(1.25f * widest, 0.005f * size);
}

}  // namespace

Cage make_cage(const Mesh& mesh, const Mesh& sculpt, Bvh& bvh, std::optional<double> length) {
    Cage cage{smoothed_normals(mesh), match_parts(mesh, sculpt, bvh), smooth_vertices(sculpt)};
    cage.length = length ? static_cast<float>(*length) : fitting_length(mesh, sculpt, bvh, cage);
    return cage;
}

}  // namespace texkiln
