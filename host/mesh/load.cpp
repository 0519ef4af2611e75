// Reads OBJ, glTF, GLB and FBX files, with Assimp.
#include <assimp/DefaultIOSystem.h>
#include <assimp/Importer.hpp>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "host/mesh/mesh.h"
#include "host/support/input_file.h"
#include "host/support/isolation.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

Vec3<float> to_vec(const aiVector3D& v) { return {v.x, v.y, v.z}; }

bool is_finite(Vec3<float> v) { return std::isfinite(v.x + v.y + v.z); }

/// Tracks a choice of names against the names that the file turns out to have.
class Selection {
public:
    Selection(std::string kind, std::vector<std::string> wanted)
        : kind_(std::move(kind)), wanted_(std::move(wanted)) {}

    bool takes_all() const { return wanted_.empty(); }

    bool takes(const aiString& name) {
        seen_.insert(printable(name.C_Str()));
        return takes_all() ||
               std::find(wanted_.begin(), wanted_.end(), name.C_Str()) != wanted_.end();
    }

    void check_all_seen() const {
        for (const std::string& name : wanted_) {
            if (!seen_.contains(name)) {
                throw InputError(unknown_name(kind_, name, {seen_.begin(), seen_.end()}));
            }
        }
    }

private:
    std::string kind_;
    std::vector<std::string> wanted_;
    std::set<std::string> seen_;
};

class Flattener {
public:
    Flattener(const aiScene& scene, const Settings& settings)
        : scene_(scene),
          uv_set_(settings.uv_set),
          objects_("object", settings.objects),
          materials_("material", settings.materials) {}

    Mesh run() {
        std::vector<Visit> pending{{scene_.mRootNode, scene_.mRootNode->mTransformation, false}};
        while (!pending.empty()) {
            const Visit visit = pending.back();
            pending.pop_back();
            const aiNode& node = *visit.node;
            const bool chosen = objects_.takes(node.mName) || visit.parent_chosen;
            for (unsigned i = 0; i < node.mNumMeshes; ++i) {
                const aiMesh& part = *scene_.mMeshes[node.mMeshes[i]];
                const bool named = objects_.takes(part.mName) || chosen;
                if (materials_.takes(scene_.mMaterials[part.mMaterialIndex]->GetName()) && named) {
                    add_part(part, visit.transform, node.mName.C_Str());
                }
            }
            for (unsigned i = node.mNumChildren; i-- > 0;) {
                pending.push_back({node.mChildren[i],
                                   visit.transform * node.mChildren[i]->mTransformation, chosen});
            }
        }
        objects_.check_all_seen();
        materials_.check_all_seen();
        report_skipped();
        return std::move(mesh_);
    }

private:
    struct Visit {
        const aiNode* node;
        aiMatrix4x4 transform;
        bool parent_chosen;
    };

    /// Assimp gives zeros to the objects of an OBJ that lack UVs, if any other has them.
    bool has_uvs(const aiMesh& part) const {
        return part.HasTextureCoords(uv_set_) &&
               std::any_of(part.mTextureCoords[uv_set_],
                           part.mTextureCoords[uv_set_] + part.mNumVertices,
                           [](const aiVector3D& uv) { return uv.x != 0 || uv.y != 0; });
    }

    void add_part(const aiMesh& part, const aiMatrix4x4& transform, const std::string& object) {
        if ((part.mPrimitiveTypes & aiPrimitiveType_TRIANGLE) == 0) {
            return;
        }
        if (!has_uvs(part)) {
            without_uvs_.insert(object);
            return;
        }
        limits::check("the mesh size in triangles",
                      static_cast<double>(mesh_.triangles.size()) + part.mNumFaces,
                      limits::triangles);
        limits::check("the mesh size in vertices",
                      static_cast<double>(mesh_.vertices.size()) + part.mNumVertices,
                      3.0 * limits::triangles);
        const auto first = static_cast<uint32_t>(mesh_.vertices.size());
        const aiMatrix3x3 for_normals = aiMatrix3x3(transform).Inverse().Transpose();
        for (unsigned i = 0; i < part.mNumVertices; ++i) {
            const aiVector3D uv = part.mTextureCoords[uv_set_][i];
            const Vec3<float> normal =
                part.HasNormals() ? to_vec((for_normals * part.mNormals[i]).NormalizeSafe())
                                  : Vec3<float>{};
            const Vertex vertex{to_vec(transform * part.mVertices[i]),
                                is_finite(normal) ? normal : Vec3<float>{},
                                {uv.x, uv.y}};
            if (!is_finite(vertex.position) || !is_finite(to_vec(uv))) {
                throw InputError(
                    fmt::format("object {} has a NaN or infinite coordinate", quote(object)));
            }
            limits::check("a UV coordinate", std::max(std::abs(uv.x), std::abs(uv.y)),
                          limits::uv_coordinate);
            mesh_.vertices.push_back(vertex);
        }
        const int second = transform.Determinant() < 0 ? 2 : 1;  // mirroring reverses the winding
        for (const aiFace& face : std::span(part.mFaces, part.mNumFaces)) {
            if (face.mNumIndices == 3) {
                mesh_.triangles.push_back({first + face.mIndices[0], first + face.mIndices[second],
                                           first + face.mIndices[3 - second]});
            }
        }
    }

    void report_skipped() {
        const std::string set = uv_set_ == 0 ? "" : fmt::format(" in set {}", uv_set_);
        if (mesh_.triangles.empty()) {
            throw InputError(
                without_uvs_.empty()
                    ? "it has no triangles, or none among the chosen objects and materials"
                    : fmt::format(
                          "it has no UVs{}; unwrap it, and export it with texture coordinates",
                          set));
        }
        if (!without_uvs_.empty()) {
            mesh_.warnings.push_back(
                fmt::format("{} of the mesh's objects have no UVs{} and are left out, such as {}",
                            without_uvs_.size(), set, quote(*without_uvs_.begin())));
        }
    }

    const aiScene& scene_;
    unsigned uv_set_;
    Selection objects_, materials_;
    std::set<std::string> without_uvs_;
    Mesh mesh_;
};

/// Lets Assimp open only regular files, and allows for the work that each one's size justifies.
class Files final : public Assimp::DefaultIOSystem {
public:
    bool Exists(const char* path) const override {
        std::error_code ignored;
        return std::filesystem::is_regular_file(path, ignored);
    }

    Assimp::IOStream* Open(const char* path, const char* mode) override {
        if (!Exists(path)) {
            return nullptr;
        }
        const uint64_t size = std::min(input_file_size(path), limits::mesh_bytes);
        if (opened_.insert(path).second) {
            extend_allowance(200 * size, size >> 18);
        }
        return DefaultIOSystem::Open(path, mode);
    }

private:
    std::set<std::string> opened_;
};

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
std::vector<std::string> import_mesh(const Settings& settings) {
    Assimp::Importer importer;
    importer.SetIOHandler(new Files);
    // Assimp turns glTF's v, which points down, the right way up.
    const aiScene* const scene = importer.ReadFile(
        settings.mesh.string(), aiProcess_ValidateDataStructure | aiProcess_Triangulate);
    if (scene == nullptr || scene->mRootNode == nullptr) {
        throw InputError(importer.GetErrorString());
    }
    // Instances can make a small file large, and from here our own limit bounds that.
    extend_allowance(uint64_t{400} * limits::triangles, 60);
    const Mesh mesh = Flattener(*scene, settings).run();
    std::vector<std::string> reply = mesh.warnings;
    reply.insert(reply.begin(), to_bytes(mesh.triangles));
    reply.insert(reply.begin(), to_bytes(mesh.vertices));
    return reply;
}

}  // namespace

Mesh load_mesh(const Settings& settings) {
    const uint64_t size = input_file_size(settings.mesh);
    Mesh mesh;
    reading(settings.mesh, [&] {
        const std::set<std::string> formats{".obj", ".gltf", ".glb", ".fbx"};
        if (!formats.contains(lowercase(settings.mesh.extension().string()))) {
            throw InputError("a mesh must be an .obj, .gltf, .glb or .fbx file");
        }
        limits::check("the mesh size in bytes", static_cast<double>(size), limits::mesh_bytes);
        // Assimp overflows its stack on deep nesting, and expands shared nodes without bound.
        std::vector<std::string> reply = run_isolated([&] { return import_mesh(settings); });
        from_bytes(std::move(reply[0]), mesh.vertices);
        from_bytes(std::move(reply[1]), mesh.triangles);
        mesh.warnings.assign(reply.begin() + 2, reply.end());
    });
    return mesh;
}

}  // namespace texkiln
