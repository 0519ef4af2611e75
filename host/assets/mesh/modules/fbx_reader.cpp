// Reads FBX files, with Assimp.
#include <assimp/DefaultIOSystem.h>
#include <assimp/Importer.hpp>
#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <span>

#include "host/assets/mesh/assembler.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

Vec3<float> to_vec(const aiVector3D& v) { return {v.x, v.y, v.z}; }

Placement to_placement(const aiMatrix4x4& m) {
    return {{{{m.a1, m.b1, m.c1}, {m.a2, m.b2, m.c2}, {m.a3, m.b3, m.c3}, {m.a4, m.b4, m.c4}}}};
}

Part to_part(const aiMesh& mesh, const std::string& object, unsigned uv_set) {
    Part part{object};
    for (unsigned i = 0; i < mesh.mNumVertices; ++i) {
        part.vertices.push_back({to_vec(mesh.mVertices[i]),
                                 mesh.HasNormals() ? to_vec(mesh.mNormals[i]) : Vec3<float>{},
                                 mesh.HasTextureCoords(uv_set)
                                     ? to_vec(mesh.mTextureCoords[uv_set][i]).xy()
                                     : Vec2<float>{}});
    }
    for (const aiFace& face : std::span(mesh.mFaces, mesh.mNumFaces)) {
        if (face.mNumIndices >= 3) {
            part.corners.insert(part.corners.end(), face.mIndices,
                                face.mIndices + face.mNumIndices);
            part.face_sizes.push_back(face.mNumIndices);
        }
    }
    return part;
}

/// Lets Assimp open only regular files.
class Files final : public Assimp::DefaultIOSystem {
public:
    bool Exists(const char* path) const override {
        std::error_code ignored;
        return std::filesystem::is_regular_file(path, ignored);
    }

    Assimp::IOStream* Open(const char* path, const char* mode) override {
        return Exists(path) ? DefaultIOSystem::Open(path, mode) : nullptr;
    }
};

struct Visit {
    const aiNode* node;
    Placement placement;
    bool parent_chosen;
};

}  // namespace

void texkiln_read_fbx(const std::filesystem::path& path, Assembler& assembler) {
    Assimp::Importer importer;
    importer.SetIOHandler(new Files);
    const aiScene* const scene = importer.ReadFile(path.string(), aiProcess_ValidateDataStructure);
    if (scene == nullptr || scene->mRootNode == nullptr) {
        throw InputError(importer.GetErrorString());
    }
    allow_for_instances();
    // An FBX root has no transform. From 5.4 on, Assimp puts its own change of axes and units
    // there.
    std::vector<Visit> pending{{scene->mRootNode, {}, false}};
    while (!pending.empty()) {
        const Visit visit = pending.back();
        pending.pop_back();
        const aiNode& node = *visit.node;
        const bool chosen = assembler.objects.takes(node.mName.C_Str()) || visit.parent_chosen;
        for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
            const aiMesh& mesh = *scene->mMeshes[index];
            const bool named = assembler.objects.takes(mesh.mName.C_Str()) || chosen;
            if (assembler.materials.takes(
                    scene->mMaterials[mesh.mMaterialIndex]->GetName().C_Str()) &&
                named) {
                assembler.add(to_part(mesh, node.mName.C_Str(), assembler.uv_set), visit.placement);
            }
        }
        for (unsigned i = node.mNumChildren; i-- > 0;) {
            pending.push_back({node.mChildren[i],
                               visit.placement * to_placement(node.mChildren[i]->mTransformation),
                               chosen});
        }
    }
}

}  // namespace texkiln
