// Reads a mesh in a child process, with the reader for its format.
#include <algorithm>
#include <map>

#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/system/isolation.h"
#include "host/support/system/module.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Reader = decltype(read_obj);

std::map<std::string, Reader*>& outside_readers() {
    static std::map<std::string, Reader*> all;
    return all;
}

Reader* reader_for(const std::string& extension) {
    if (extension == ".obj" || extension == ".stl" || extension == ".ply") {
        return extension == ".obj" ? read_obj : extension == ".stl" ? read_stl : read_ply;
    }
    if (extension != ".gltf" && extension != ".glb" && extension != ".fbx") {
        throw InputError(
            "a mesh must be an .obj, .gltf, .glb, .fbx, .stl or .ply file. The texkiln command of "
            "the Python package also reads USD");
    }
    return module_function<Reader>("meshes",
                                   extension == ".fbx" ? "texkiln_read_fbx" : "texkiln_read_gltf");
}

/// Calls `visit` on each part of a mesh that is a list or a plain value. `resize` is told of a list
/// whose items are not plain, before those are visited.
void for_each_member(Mesh& mesh, auto visit, auto resize) {
    const auto visit_all = [&](auto&... members) { (visit(members), ...); };
    CornerAttributes& more = mesh.attributes;
    visit_all(mesh.vertices, mesh.triangles, mesh.pieces, mesh.smoothing_groups, more.tangents,
              more.colors, more.uvs[0], more.uvs[1], mesh.uv_set, mesh.to_standard);
    for (std::vector<std::string>* const texts : {&mesh.warnings, &mesh.slots}) {
        resize(*texts);
        std::for_each(texts->begin(), texts->end(), visit);
    }
    resize(mesh.objects);
    for (MeshObject& object : mesh.objects) {
        visit_all(object.name, object.parent, object.origin, object.rank);
    }
}

/// Each list is let go of once it is copied, so that a large mesh is never held twice.
std::vector<std::string> to_strings(Mesh mesh) {
    std::vector<std::string> strings;
    const auto put = [&](auto& member) {
        if constexpr (requires { member.data(); }) {
            strings.emplace_back(reinterpret_cast<const char*>(member.data()),
                                 member.size() * sizeof(member[0]));
            std::remove_reference_t<decltype(member)>().swap(member);
        } else {
            strings.emplace_back(reinterpret_cast<const char*>(&member), sizeof member);
        }
    };
    for_each_member(mesh, put,
                    [&](const auto& list) { strings.push_back(std::to_string(list.size())); });
    return strings;
}

Mesh from_strings(std::vector<std::string> strings) {
    Mesh mesh;
    size_t next = 0;
    const auto take = [&](auto& member) {
        const std::string bytes = std::move(strings.at(next++));
        if constexpr (requires { member.data(); }) {
            member.resize(bytes.size() / sizeof(member[0]));
            bytes.copy(reinterpret_cast<char*>(member.data()), member.size() * sizeof(member[0]));
        } else {
            bytes.copy(reinterpret_cast<char*>(&member), sizeof member);
        }
    };
    for_each_member(mesh, take, [&](auto& list) { list.resize(std::stoul(strings.at(next++))); });
    return mesh;
}

std::vector<std::string> import_mesh(const MeshChoice& choice, Reader* read) {
    allow_for_file(choice.path);
    Assembler assembler(choice);
    read(choice.path, assembler);
    return to_strings(assembler.finish());
}

}  // namespace

void register_mesh_reader(const std::string& ending, Reader* reader) {
    outside_readers()[ending] = reader;
}

Mesh load_mesh(const MeshChoice& choice) {
    input_file_size(choice.path);
    Mesh mesh;
    reading(choice.path, [&] {
        const std::string ending = lowercase(choice.path.extension().string());
        if (const auto outside = outside_readers().find(ending);
            outside != outside_readers().end()) {
            Assembler assembler(choice);
            outside->second(choice.path, assembler);
            mesh = assembler.finish();
            return;
        }
        Reader* const read = reader_for(ending);
        // Parsers overflow their stacks on deep nesting, and expand shared nodes without bound.
        mesh = from_strings(run_isolated([&] { return import_mesh(choice, read); }));
    });
    return mesh;
}

}  // namespace texkiln
