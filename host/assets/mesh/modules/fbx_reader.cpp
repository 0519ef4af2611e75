// Reads FBX files, with Assimp.
#include <assimp/DefaultIOSystem.h>
#include <assimp/Importer.hpp>
#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <algorithm>
#include <span>

#include "host/assets/image/srgb.h"
#include "host/assets/mesh/assembler.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

Vec3<float> to_vec(const aiVector3D& v) { return {v.x, v.y, v.z}; }

Placement to_placement(const aiMatrix4x4& m) {
    return {{{{m.a1, m.b1, m.c1}, {m.a2, m.b2, m.c2}, {m.a3, m.b3, m.c3}, {m.a4, m.b4, m.c4}}}};
}

Part to_part(const aiMesh& mesh, int object, unsigned uv_set) {
    Part part{object, static_cast<int>(mesh.mMaterialIndex)};
    for (unsigned i = 0; i < mesh.mNumVertices; ++i) {
        part.vertices.push_back({to_vec(mesh.mVertices[i]),
                                 mesh.HasNormals() ? to_vec(mesh.mNormals[i]) : Vec3<float>{},
                                 mesh.HasTextureCoords(uv_set)
                                     ? to_vec(mesh.mTextureCoords[uv_set][i]).xy()
                                     : Vec2<float>{}});
        if (mesh.HasVertexColors(0)) {
            const aiColor4D& color = mesh.mColors[0][i];
            part.attributes.colors.push_back(
                {srgb_to_linear(color.r), srgb_to_linear(color.g), srgb_to_linear(color.b)});
        }
        for (unsigned set = 0; set < part.attributes.uvs.size(); ++set) {
            if (set != uv_set && mesh.HasTextureCoords(set)) {
                part.attributes.uvs[set].push_back(to_vec(mesh.mTextureCoords[set][i]).xy());
            }
        }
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

/// The file names the axes that are to the right, up and to the front, and its unit in centimetres.
Placement to_standard(const aiMetadata* settings) {
    const auto number = [&](const std::string& name, double otherwise) {
        const auto as = [&](auto value) {
            otherwise = settings != nullptr && settings->Get(name, value) ? value : otherwise;
        };
        as(int32_t{});
        as(float{});
        as(double{});
        return otherwise;
    };
    const double given = number("UnitScaleFactor", 1) / 100;
    const double metres = given > 1e-12 && given < 1e12 ? given : 0.01;
    const std::array<std::string, 3> names{"CoordAxis", "UpAxis", "FrontAxis"};
    Placement made;
    made.columns = {};
    for (int axis = 0; axis < 3; ++axis) {
        const auto from = static_cast<int>(std::clamp(number(names[axis], axis), 0.0, 2.0));
        made.columns[from] =
            Placement().columns[axis] * (number(names[axis] + "Sign", 1) < 0 ? -metres : metres);
    }
    if (dot(made.columns[0], cross(made.columns[1], made.columns[2])) == 0) {
        return {{{{metres, 0, 0}, {0, metres, 0}, {0, 0, metres}, {0, 0, 0}}}};
    }
    return made;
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
    int parent;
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
    assembler.set_units(to_standard(scene->mMetaData));
    for (const aiMaterial* const material : std::span(scene->mMaterials, scene->mNumMaterials)) {
        assembler.add_slot(material->GetName().C_Str());
    }
    int rank = 0;
    // An FBX root has no transform. From 5.4 on, Assimp puts its own change of axes and units
    // there.
    std::vector<Visit> pending{{scene->mRootNode, {}, false, -1}};
    while (!pending.empty()) {
        const Visit visit = pending.back();
        pending.pop_back();
        const aiNode& node = *visit.node;
        const bool chosen = assembler.objects.takes(node.mName.C_Str()) || visit.parent_chosen;
        // Assimp makes nodes of its own for the root, and for the parts of a pivot.
        const bool is_own =
            node.mNumMeshes > 0 ||
            (&node != scene->mRootNode &&
             std::string_view(node.mName.C_Str()).find("$AssimpFbx$") == std::string_view::npos);
        const int object = is_own ? assembler.add_object({node.mName.C_Str(), visit.parent,
                                                          visit.placement.origin(), rank++})
                                  : visit.parent;
        for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
            const aiMesh& mesh = *scene->mMeshes[index];
            const bool named = assembler.objects.takes(mesh.mName.C_Str()) || chosen;
            if (assembler.materials.takes(
                    scene->mMaterials[mesh.mMaterialIndex]->GetName().C_Str()) &&
                named) {
                assembler.add(to_part(mesh, object, assembler.uv_set), visit.placement);
            }
        }
        for (unsigned i = node.mNumChildren; i-- > 0;) {
            pending.push_back({node.mChildren[i],
                               visit.placement * to_placement(node.mChildren[i]->mTransformation),
                               chosen, object});
        }
    }
}

}  // namespace texkiln
