// Reads a mesh in a child process, with the reader for its format.
#include <cstring>

#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/isolation.h"
#include "host/support/module.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Reader = decltype(read_obj);

Reader* reader_for(const std::string& extension) {
    if (extension == ".obj") {
        return read_obj;
    }
    if (extension != ".gltf" && extension != ".glb" && extension != ".fbx") {
        throw InputError("a mesh must be an .obj, .gltf, .glb or .fbx file");
    }
    return module_function<Reader>("meshes",
                                   extension == ".fbx" ? "texkiln_read_fbx" : "texkiln_read_gltf");
}

template <class T>
std::string to_bytes(const std::vector<T>& items) {
    return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)};
}

template <class T>
void from_bytes(std::string bytes, std::vector<T>& items) {
    items.resize(bytes.size() / sizeof(T));
    std::memcpy(items.data(), bytes.data(), bytes.size());
}

/// The vertices, the triangles, and then the warnings.
std::vector<std::string> import_mesh(const MeshChoice& choice, Reader* read) {
    allow_for_file(choice.path);
    Assembler assembler(choice);
    read(choice.path, assembler);
    const Mesh mesh = assembler.finish();
    std::vector<std::string> reply = mesh.warnings;
    reply.insert(reply.begin(), to_bytes(mesh.triangles));
    reply.insert(reply.begin(), to_bytes(mesh.vertices));
    return reply;
}

}  // namespace

Mesh load_mesh(const MeshChoice& choice) {
    input_file_size(choice.path);
    Mesh mesh;
    reading(choice.path, [&] {
        Reader* const read = reader_for(lowercase(choice.path.extension().string()));
        // Parsers overflow their stacks on deep nesting, and expand shared nodes without bound.
        std::vector<std::string> reply = run_isolated([&] { return import_mesh(choice, read); });
        from_bytes(std::move(reply[0]), mesh.vertices);
        from_bytes(std::move(reply[1]), mesh.triangles);
        mesh.warnings.assign(reply.begin() + 2, reply.end());
    });
    return mesh;
}

}  // namespace texkiln
