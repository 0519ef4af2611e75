// Reads the scene of a glTF or GLB file.
#include <draco/compression/decode.h>
#include <fmt/core.h>

#include <numeric>

#include "host/assets/mesh/assembler.h"
#include "host/assets/mesh/modules/gltf_document.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Json = nlohmann::json;
using Triple = std::array<double, 3>;
using Quaternion = std::array<double, 4>;

/// Those that we read, and those that change no triangle and no UV.
bool is_understood(const std::string& extension) {
    const std::set<std::string> known{
        "KHR_mesh_quantization",   "KHR_texture_transform",   "KHR_draco_mesh_compression",
        "EXT_meshopt_compression", "KHR_meshopt_compression", "EXT_mesh_gpu_instancing",
        "KHR_lights_punctual",     "KHR_texture_basisu",      "EXT_texture_webp",
        "EXT_texture_avif",        "MSFT_texture_dds",        "KHR_animation_pointer"};
    return known.contains(extension) || extension.starts_with("KHR_materials_");
}

Placement from_matrix(const double* m) {
    return {{{{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}, {m[12], m[13], m[14]}}}};
}

Placement from_parts(const double* translation, const double* rotation, const double* scale) {
    const Vec3<double> axis{rotation[0], rotation[1], rotation[2]};
    const double twice = 2 / (dot(axis, axis) + rotation[3] * rotation[3]);
    Placement made;
    for (int i = 0; i < 3; ++i) {
        const Vec3<double> swung = cross(axis, made.columns[i]);
        made.columns[i] =
            (made.columns[i] + (swung * rotation[3] + cross(axis, swung)) * twice) * scale[i];
    }
    made.columns[3] = {translation[0], translation[1], translation[2]};
    return made;
}

Placement own_placement(const Json& node) {
    if (node.contains("matrix")) {
        return from_matrix(node["matrix"].get<std::array<double, 16>>().data());
    }
    return from_parts(node.value("translation", Triple{}).data(),
                      node.value("rotation", Quaternion{0, 0, 0, 1}).data(),
                      node.value("scale", Triple{1, 1, 1}).data());
}

/// KHR_texture_transform: the map from a mesh's UVs to a texture's.
struct UvTransform {
    std::array<double, 2> offset{0, 0}, scale{1, 1};
    double rotation = 0;

    bool operator==(const UvTransform&) const = default;

    /// glTF's v points down.
    Vec2<float> operator()(const double* uv) const {
        const double s = uv[0] * scale[0];
        const double t = uv[1] * scale[1];
        return {
            static_cast<float>(offset[0] + std::cos(rotation) * s + std::sin(rotation) * t),
            static_cast<float>(1 - (offset[1] - std::sin(rotation) * s + std::cos(rotation) * t))};
    }
};

/// Those of the textures within `object` that use a UV set. The base colour's comes first.
void find_transforms(const Json& object, int uv_set, std::vector<UvTransform>& found) {
    for (const auto& [key, member] : object.items()) {
        if (!member.is_object() || key == "extras") {
            continue;
        }
        if (!key.ends_with("Texture")) {
            find_transforms(member, uv_set, found);
            continue;
        }
        const Json* const extension = GltfDocument::extension(member, "KHR_texture_transform");
        const Json given = extension != nullptr ? *extension : Json::object();
        if (given.value("texCoord", member.value("texCoord", 0)) == uv_set) {
            const UvTransform none;
            found.insert(key == "baseColorTexture" ? found.begin() : found.end(),
                         {given.value("offset", none.offset), given.value("scale", none.scale),
                          given.value("rotation", 0.0)});
        }
    }
}

/// A primitive's attributes, from its accessors or from Draco.
class Primitive {
public:
    Primitive(GltfDocument& document, const Json& json)
        : document_(document),
          json_(json),
          draco_(GltfDocument::extension(json, "KHR_draco_mesh_compression")) {
        if (draco_ == nullptr) {
            return;
        }
        const std::string_view bytes = document.view(draco_->at("bufferView"));
        draco::DecoderBuffer buffer;
        buffer.Init(bytes.data(), bytes.size());
        auto decoded = draco::Decoder().DecodeMeshFromBuffer(&buffer);
        if (!decoded.ok()) {
            throw InputError("its Draco data is damaged: " + decoded.status().error_msg_string());
        }
        mesh_ = std::move(decoded).value();
    }

    /// Empty if it has no such attribute.
    Numbers attribute(const std::string& name, size_t width) const {
        if (!json_.at("attributes").contains(name)) {
            return {width};
        }
        if (draco_ == nullptr || !draco_->at("attributes").contains(name)) {
            return document_.accessor(json_["attributes"][name], width);
        }
        const draco::PointAttribute* const stored =
            mesh_->GetAttributeByUniqueId((*draco_)["attributes"][name]);
        if (stored == nullptr) {
            throw InputError("its Draco data has no " + name);
        }
        const Json& accessor = document_.item("accessors", json_["attributes"][name]);
        Numbers numbers{width, std::vector<double>(mesh_->num_points() * width)};
        for (uint32_t i = 0; i < mesh_->num_points(); ++i) {
            stored->ConvertValue(stored->mapped_index(draco::PointIndex(i)),
                                 static_cast<int8_t>(width), &numbers.values[i * width]);
        }
        if (!stored->normalized() && stored->data_type() != draco::DT_FLOAT32) {
            for (double& value : numbers.values) {
                value = normalised(value, accessor);
            }
        }
        return numbers;
    }

    /// Three for each triangle, and none for points or lines.
    std::vector<uint32_t> corners(size_t vertex_count) const {
        enum Mode { triangles = 4, strip, fan };
        std::vector<uint32_t> made;
        if (mesh_) {
            for (uint32_t face = 0; face < mesh_->num_faces(); ++face) {
                for (const draco::PointIndex& corner : mesh_->face(draco::FaceIndex(face))) {
                    made.push_back(corner.value());
                }
            }
            return made;
        }
        Numbers list{1, std::vector<double>(vertex_count)};
        std::iota(list.values.begin(), list.values.end(), 0);
        list = json_.contains("indices") ? document_.accessor(json_["indices"], 1) : list;
        const int mode = json_.value("mode", +triangles);
        for (size_t i = 0; mode >= triangles && i + 2 < list.count();
             i += mode == triangles ? 3 : 1) {
            const size_t odd = mode == strip ? i % 2 : 0;
            for (const size_t place : {mode == fan ? 0 : i, i + 1 + odd, i + 2 - odd}) {
                made.push_back(static_cast<uint32_t>(static_cast<int64_t>(list.values[place])));
            }
        }
        return made;
    }

private:
    GltfDocument& document_;
    const Json& json_;
    const Json* draco_;
    std::unique_ptr<draco::Mesh> mesh_;
};

class GltfReader {
public:
    GltfReader(const std::filesystem::path& path, Assembler& assembler)
        : document_(path), assembler_(assembler) {}

    void read() {
        for (const std::string extension :
             document_.root().value("extensionsRequired", Json::array())) {
            if (!is_understood(extension)) {
                throw InputError(fmt::format("it needs the extension {}, which texkiln cannot read",
                                             quote(extension)));
            }
        }
        allow_for_instances();
        for (const Json& root : roots()) {
            walk(root);
        }
        for (const Use& use : uses_) {
            add_mesh(use);
        }
    }

private:
    struct Use {
        size_t node;
        Placement placement;
        bool is_chosen;
    };

    /// Those of the file's scene. With no scene, every node that is no child.
    Json roots() const {
        const Json& root = document_.root();
        if (root.contains("scenes") && !root["scenes"].empty()) {
            return document_.item("scenes", root.value("scene", Json(0)))
                .value("nodes", Json::array());
        }
        std::set<size_t> found;
        const Json nodes = root.value("nodes", Json::array());
        for (size_t i = 0; i < nodes.size(); ++i) {
            found.insert(i);
        }
        for (const Json& node : nodes) {
            for (const size_t child : node.value("children", Json::array())) {
                found.erase(child);
            }
        }
        return found;
    }

    void walk(const Json& root) {
        std::vector<Use> pending{{root, {}, false}};
        while (!pending.empty()) {
            Use use = pending.back();
            pending.pop_back();
            const Json& node = document_.item("nodes", use.node);
            use.placement = use.placement * own_placement(node);
            if (!placements_.emplace(use.node, use.placement).second) {
                throw InputError(
                    fmt::format("node {} has two parents, or is its own ancestor", use.node));
            }
            use.is_chosen =
                assembler_.objects.takes(name_of(node, "nodes", use.node)) || use.is_chosen;
            if (node.contains("mesh")) {
                uses_.push_back(use);
            }
            const Json children = node.value("children", Json::array());
            for (auto child = children.rbegin(); child != children.rend(); ++child) {
                pending.push_back({*child, use.placement, use.is_chosen});
            }
        }
    }

    static std::string name_of(const Json& object, const char* list, size_t index) {
        return object.value("name", fmt::format("{}[{}]", list, index));
    }

    /// Quantised positions of a skinned mesh get their scale back from the skin's bind pose.
    Placement base_placement(const Use& use, const Json& node, const Json& primitive) {
        constexpr int single = 5126;
        const Json& positions = document_.item("accessors", primitive["attributes"]["POSITION"]);
        if (!node.contains("skin") || positions.at("componentType") == single) {
            return use.placement;
        }
        const Json& skin = document_.item("skins", node["skin"]);
        const Numbers matrices = document_.accessor(skin.at("inverseBindMatrices"), 16);
        const Placement& joint = placements_[skin.at("joints").at(0)];
        return matrices.count() > 0 ? joint * from_matrix(matrices[0]) : joint;
    }

    std::vector<Placement> instances(const Json& node) {
        const Json* const extension = GltfDocument::extension(node, "EXT_mesh_gpu_instancing");
        if (extension == nullptr) {
            return {Placement{}};
        }
        const auto read = [&](const char* name, size_t width) {
            const Json& attributes = extension->at("attributes");
            return attributes.contains(name) ? document_.accessor(attributes[name], width)
                                             : Numbers{width};
        };
        const Numbers moves = read("TRANSLATION", 3);
        const Numbers turns = read("ROTATION", 4);
        const Numbers scales = read("SCALE", 3);
        std::vector<Placement> all;
        for (size_t i = 0; i < std::max({moves.count(), turns.count(), scales.count()}); ++i) {
            all.push_back(from_parts(i < moves.count() ? moves[i] : Triple{}.data(),
                                     i < turns.count() ? turns[i] : Quaternion{0, 0, 0, 1}.data(),
                                     i < scales.count() ? scales[i] : Triple{1, 1, 1}.data()));
        }
        return all;
    }

    UvTransform transform_of(const Json& material) {
        std::vector<UvTransform> found;
        find_transforms(material, assembler_.uv_set, found);
        if (std::adjacent_find(found.begin(), found.end(), std::not_equal_to<>()) != found.end()) {
            assembler_.warn(
                fmt::format("the textures of material {} transform their UVs differently; the bake "
                            "follows the base colour's, or else the first",
                            quote(material.value("name", ""))));
        }
        return found.empty() ? UvTransform{} : found[0];
    }

    Part read_part(const Json& json, const Json& material, const std::string& object) {
        const Primitive primitive(document_, json);
        const Numbers positions = primitive.attribute("POSITION", 3);
        const Numbers normals = primitive.attribute("NORMAL", 3);
        const Numbers uvs = primitive.attribute(fmt::format("TEXCOORD_{}", assembler_.uv_set), 2);
        const UvTransform transform = transform_of(material);
        for (const Numbers* const other : {&normals, &uvs}) {
            if (other->count() != 0 && other->count() != positions.count()) {
                throw InputError(
                    fmt::format("the attributes of object {} differ in length", quote(object)));
            }
        }
        const auto triple = [](const double* v) {
            return Vec3<float>{static_cast<float>(v[0]), static_cast<float>(v[1]),
                               static_cast<float>(v[2])};
        };
        Part part{object, {}, primitive.corners(positions.count())};
        for (size_t i = 0; i < positions.count(); ++i) {
            part.vertices.push_back({triple(positions[i]),
                                     normals.count() > 0 ? triple(normals[i]) : Vec3<float>{},
                                     uvs.count() > 0 ? transform(uvs[i]) : Vec2<float>{}});
        }
        return part;
    }

    void add_mesh(const Use& use) {
        const Json& node = document_.item("nodes", use.node);
        const Json& mesh = document_.item("meshes", node["mesh"]);
        const bool is_named =
            assembler_.objects.takes(name_of(mesh, "meshes", node["mesh"])) || use.is_chosen;
        for (const Json& primitive : mesh.at("primitives")) {
            const Json material = primitive.contains("material")
                                      ? document_.item("materials", primitive["material"])
                                      : Json::object();
            if (!assembler_.materials.takes(material.value("name", "")) || !is_named ||
                !primitive.at("attributes").contains("POSITION")) {
                continue;
            }
            const Part part = read_part(primitive, material, name_of(node, "nodes", use.node));
            const Placement base = base_placement(use, node, primitive);
            for (const Placement& instance : instances(node)) {
                assembler_.add(part, base * instance);
            }
        }
    }

    GltfDocument document_;
    Assembler& assembler_;
    std::map<size_t, Placement> placements_;
    std::vector<Use> uses_;
};

}  // namespace

void texkiln_read_gltf(const std::filesystem::path& path, Assembler& assembler) try {
    GltfReader(path, assembler).read();
} catch (const Json::exception& error) {
    const std::string_view message = error.what();
    throw InputError(fmt::format("it is not valid glTF:{}", message.substr(message.find(']') + 1)));
}

}  // namespace texkiln
