// Collects the parts that a reader finds into one mesh.
#include "host/assets/mesh/assembler.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "host/assets/mesh/triangulate.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/system/isolation.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

Vec3<double> wide(Vec3<float> v) { return {v.x, v.y, v.z}; }
Vec3<float> narrow(Vec3<double> v) {
    return {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)};
}
bool is_finite(Vec3<float> v) { return std::isfinite(v.x + v.y + v.z); }

}  // namespace

bool Selection::takes(const std::string& name) {
    if (wanted_.empty()) {
        return true;
    }
    seen_.insert(printable(name));
    return std::find(wanted_.begin(), wanted_.end(), name) != wanted_.end();
}

void Selection::check_all_seen() const {
    for (const std::string& name : wanted_) {
        if (!seen_.contains(name)) {
            std::vector<std::string> known(seen_.begin(), seen_.end());
            std::erase(known, "");
            throw InputError(unknown_name(kind_, name, known));
        }
    }
}

Assembler::Assembler(const MeshChoice& choice)
    : objects("object", choice.objects),
      materials("material", choice.materials),
      uv_set(choice.uv_set),
      needs_uvs(choice.needs_uvs) {
    mesh_.uv_set = uv_set;
}

int Assembler::add_object(MeshObject object) {
    mesh_.objects.push_back(std::move(object));
    return static_cast<int>(mesh_.objects.size()) - 1;
}

int Assembler::add_slot(const std::string& name) {
    mesh_.slots.push_back(name);
    return static_cast<int>(mesh_.slots.size()) - 1;
}

/// The part's triangles have been added, but still count their vertices from its own first.
void Assembler::add_attributes(const Part& part, const Placement& placement, size_t first_triangle,
                               bool is_mirrored) {
    const auto add_list = [&]<class T>(std::vector<T>& all, const std::vector<T>& own, T otherwise,
                                       auto place) {
        if (own.empty() && all.empty()) {
            return;
        }
        all.resize(3 * first_triangle, otherwise);
        for (const Triangle& triangle : std::span(mesh_.triangles).subspan(first_triangle)) {
            for (const uint32_t vertex : triangle) {
                all.push_back(vertex < own.size() ? place(own[vertex]) : otherwise);
            }
        }
    };
    CornerAttributes& all = mesh_.attributes;
    add_list(all.tangents, part.attributes.tangents, Tangent{}, [&](const Tangent& own) {
        const Vec3<float> turned = narrow(placement.turn(wide(own.direction)));
        return is_finite(turned)
                   ? Tangent{unit(turned), (own.sign < 0) != is_mirrored ? -1.0f : 1.0f}
                   : Tangent{};
    });
    add_list(all.colors, part.attributes.colors, Vec3<float>{1, 1, 1}, std::identity());
    for (size_t set = 0; set < all.uvs.size(); ++set) {
        add_list(all.uvs[set], part.attributes.uvs[set], Vec2<float>{}, std::identity());
    }
}

void Assembler::add(const Part& part, const Placement& placement) {
    if (part.corners.empty()) {
        return;
    }
    if (needs_uvs &&
        std::all_of(part.vertices.begin(), part.vertices.end(),
                    [](const Vertex& vertex) { return vertex.uv.x == 0 && vertex.uv.y == 0; })) {
        leave_out(part.object);
        return;
    }
    const size_t faces = part.face_sizes.empty() ? part.corners.size() / 3 : part.face_sizes.size();
    limits::check("the mesh size in triangles",
                  static_cast<double>(mesh_.triangles.size() + part.corners.size() - 2 * faces),
                  limits::triangles);
    limits::check("the mesh size in vertices",
                  static_cast<double>(mesh_.vertices.size() + part.vertices.size()),
                  3.0 * limits::triangles);

    const auto& [x, y, z, origin] = placement.columns;
    const bool is_mirrored = dot(x, cross(y, z)) < 0;
    const Placement for_normals{{cross(y, z), cross(z, x), cross(x, y), {0, 0, 0}}};
    const auto first = static_cast<uint32_t>(mesh_.vertices.size());
    for (const Vertex& given : part.vertices) {
        const Vec3<double> turned = for_normals.turn(wide(given.normal));
        const Vec3<float> normal =
            narrow(turned * ((is_mirrored ? -1 : 1) / std::sqrt(dot(turned, turned))));
        const Vertex vertex{narrow(placement.move(wide(given.position))),
                            is_finite(normal) ? normal : Vec3<float>{}, given.uv};
        if (!is_finite(vertex.position) || !std::isfinite(given.uv.x + given.uv.y)) {
            throw InputError(fmt::format("object {} has a NaN or infinite coordinate",
                                         quote(name_of(part.object))));
        }
        limits::check("a UV coordinate", max(abs(given.uv.x), abs(given.uv.y)),
                      limits::uv_coordinate);
        mesh_.vertices.push_back(vertex);
    }
    if (*std::max_element(part.corners.begin(), part.corners.end()) >= part.vertices.size()) {
        throw InputError(fmt::format("object {} uses a vertex that it does not have",
                                     quote(name_of(part.object))));
    }
    const size_t first_triangle = mesh_.triangles.size();
    for (size_t face = 0, corner = 0; face < faces; ++face) {
        const size_t size = part.face_sizes.empty() ? 3 : part.face_sizes[face];
        triangulate(std::span(part.corners).subspan(corner, size), part.vertices, mesh_.triangles);
        corner += size;
        if (!part.smoothing_groups.empty() || !mesh_.smoothing_groups.empty()) {
            mesh_.smoothing_groups.resize(mesh_.triangles.size() - (size - 2), Mesh::any_smoothing);
            mesh_.smoothing_groups.resize(
                mesh_.triangles.size(),
                part.smoothing_groups.empty() ? Mesh::any_smoothing : part.smoothing_groups[face]);
        }
    }
    const std::span added = std::span(mesh_.triangles).subspan(first_triangle);
    for (size_t i = 0; is_mirrored && i < added.size(); ++i) {
        std::swap(added[i][1], added[i][2]);  // mirroring reverses the winding
    }
    add_attributes(part, placement, first_triangle, is_mirrored);
    for (Triangle& triangle : added) {
        triangle = {first + triangle[0], first + triangle[1], first + triangle[2]};
    }
    mesh_.pieces.push_back({static_cast<uint32_t>(first_triangle),
                            static_cast<uint32_t>(mesh_.triangles.size()), part.object, part.slot});
}

void Assembler::warn(const std::string& message) {
    constexpr size_t most = 8;
    if (mesh_.warnings.size() < most &&
        std::count(mesh_.warnings.begin(), mesh_.warnings.end(), message) == 0) {
        mesh_.warnings.push_back(message);
    }
}

Mesh Assembler::finish() {
    objects.check_all_seen();
    materials.check_all_seen();
    const std::string set = uv_set == 0 ? "" : fmt::format(" in set {}", uv_set);
    if (mesh_.triangles.empty()) {
        throw InputError(
            without_uvs_.empty()
                ? "it has no triangles, or none among the chosen objects and materials"
                : fmt::format("it has no UVs{}; add --unwrap to have texkiln make some", set));
    }
    if (!without_uvs_.empty()) {
        mesh_.warnings.push_back(fmt::format(
            "{} of the mesh's objects have faces with no UVs{}, which are left out, such as {}",
            without_uvs_.size(), set, quote(*without_uvs_.begin())));
    }
    return std::move(mesh_);
}

void allow_for_file(const std::filesystem::path& path) {
    const uint64_t size = input_file_size(path);
    limits::check("the mesh size in bytes", static_cast<double>(size), limits::mesh_bytes);
    extend_allowance(200 * size, size >> 18);
}

void allow_for_instances() { extend_allowance(uint64_t{400} * limits::triangles, 60); }

}  // namespace texkiln
