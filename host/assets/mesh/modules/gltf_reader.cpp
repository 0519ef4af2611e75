// Reads the scene of a glTF or GLB file.
#include <draco/compression/decode.h>
#include <fmt/core.h>

#include <algorithm>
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

Vec3<float> triple(const double* v) {
    return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

void place_vertex(const Placement& placement, Part& part, size_t i) {
    const auto through = [](const Placement& map, Vec3<float> v, double w) {
        const Vec3<double> moved = map.turn({v.x, v.y, v.z}) + map.columns[3] * w;
        return triple(Triple{moved.x, moved.y, moved.z}.data());
    };
    const auto& [x, y, z, origin] = placement.columns;
    Vertex& vertex = part.vertices[i];
    vertex.position = through(placement, vertex.position, 1);
    vertex.normal = through({{cross(y, z), cross(z, x), cross(x, y), origin}}, vertex.normal, 0);
    if (i < part.attributes.tangents.size()) {
        part.attributes.tangents[i].direction =
            through(placement, part.attributes.tangents[i].direction, 0);
    }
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

    bool has_four(const std::string& name) const {
        return json_.at("attributes").contains(name) &&
               document_.item("accessors", json_["attributes"][name]).at("type") == "VEC4";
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
        const Json materials = document_.root().value("materials", Json::array());
        for (size_t i = 0; i < materials.size(); ++i) {
            assembler_.add_slot(name_of(materials[i], "materials", i));
        }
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
        int object = -1;  ///< At first its parent's.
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
            use.object =
                assembler_.add_object({name_of(node, "nodes", use.node), use.object,
                                       use.placement.origin(), static_cast<int>(use.node)});
            if (node.contains("mesh")) {
                uses_.push_back(use);
            }
            const Json children = node.value("children", Json::array());
            for (auto child = children.rbegin(); child != children.rend(); ++child) {
                pending.push_back({*child, use.placement, use.is_chosen, use.object});
            }
        }
    }

    static std::string name_of(const Json& object, const char* list, size_t index) {
        return object.value("name", fmt::format("{}[{}]", list, index));
    }

    /// A skinned mesh is placed by its joints alone (section 3.7.3.2), here in their resting pose.
    void apply_skin(const Json& skin, const Primitive& primitive, Part& part) {
        const Numbers binds = skin.contains("inverseBindMatrices")
                                  ? document_.accessor(skin["inverseBindMatrices"], 16)
                                  : Numbers{16};
        std::vector<Placement> joints;
        for (const size_t joint : skin.at("joints")) {
            const Placement& own = placements_[joint];
            joints.push_back(joints.size() < binds.count() ? own * from_matrix(binds[joints.size()])
                                                           : own);
        }
        std::vector<std::pair<Numbers, Numbers>> sets;
        while (sets.empty() || sets.back().first.count() > 0) {
            sets.emplace_back(primitive.attribute(fmt::format("JOINTS_{}", sets.size()), 4),
                              primitive.attribute(fmt::format("WEIGHTS_{}", sets.size()), 4));
        }
        for (size_t i = 0; i < part.vertices.size() && !joints.empty(); ++i) {
            Placement blend;
            blend.columns = {};
            double total = 0;
            for (const auto& [numbers, weights] : sets) {
                for (size_t k = 0; k < 4 && i < std::min(numbers.count(), weights.count()); ++k) {
                    const Placement& joint = joints[static_cast<size_t>(
                        std::clamp(numbers[i][k], 0.0, static_cast<double>(joints.size()) - 1))];
                    total += weights[i][k];
                    for (int column = 0; column < 4; ++column) {
                        blend.columns[column] =
                            blend.columns[column] + joint.columns[column] * weights[i][k];
                    }
                }
            }
            const double share = 1 / total;
            const Placement mean{{{{share, 0, 0}, {0, share, 0}, {0, 0, share}, {0, 0, 0}}}};
            place_vertex(total > 0 ? mean * blend : joints[0], part, i);
        }
    }

    /// The node's weights, or else the mesh's, give the shape that a viewer shows.
    void apply_morphs(const Json& targets, const Json& weights, Part& part) {
        for (size_t target = 0; target < std::min(targets.size(), weights.size()); ++target) {
            const float weight = weights[target];
            const auto add = [&](const char* name, size_t count, auto member_of) {
                const Numbers moves = weight != 0 && targets[target].contains(name)
                                          ? document_.accessor(targets[target][name], 3)
                                          : Numbers{3};
                for (size_t i = 0; i < std::min(moves.count(), count); ++i) {
                    *member_of(i) = *member_of(i) + triple(moves[i]) * weight;
                }
            };
            add("POSITION", part.vertices.size(),
                [&](size_t i) { return &part.vertices[i].position; });
            add("NORMAL", part.vertices.size(), [&](size_t i) { return &part.vertices[i].normal; });
            add("TANGENT", part.attributes.tangents.size(),
                [&](size_t i) { return &part.attributes.tangents[i].direction; });
        }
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

    static CornerAttributes read_attributes(const Primitive& primitive, bool has_normals,
                                            int uv_set) {
        CornerAttributes found;
        const Numbers tangents = has_normals ? primitive.attribute("TANGENT", 4) : Numbers{4};
        for (size_t i = 0; i < tangents.count(); ++i) {
            found.tangents.push_back({triple(tangents[i]), static_cast<float>(tangents[i][3])});
        }
        const Numbers colors =
            primitive.attribute("COLOR_0", primitive.has_four("COLOR_0") ? 4 : 3);
        for (size_t i = 0; i < colors.count(); ++i) {
            found.colors.push_back(triple(colors[i]));
        }
        for (int set = 0; set < std::ssize(found.uvs); ++set) {
            const Numbers uvs = set == uv_set
                                    ? Numbers{2}
                                    : primitive.attribute(fmt::format("TEXCOORD_{}", set), 2);
            for (size_t i = 0; i < uvs.count(); ++i) {
                found.uvs[set].push_back(UvTransform()(uvs[i]));
            }
        }
        return found;
    }

    Part read_part(const Primitive& primitive, const Json& material, int object) {
        const Numbers positions = primitive.attribute("POSITION", 3);
        const Numbers normals = primitive.attribute("NORMAL", 3);
        const Numbers uvs = primitive.attribute(fmt::format("TEXCOORD_{}", assembler_.uv_set), 2);
        const UvTransform transform = transform_of(material);
        for (const Numbers* const other : {&normals, &uvs}) {
            if (other->count() != 0 && other->count() != positions.count()) {
                throw InputError(fmt::format("the attributes of object {} differ in length",
                                             quote(assembler_.name_of(object))));
            }
        }
        Part part{object, 0, {}, primitive.corners(positions.count())};
        part.attributes = read_attributes(primitive, normals.count() > 0, assembler_.uv_set);
        part.smoothing_groups.resize(normals.count() == 0 ? part.corners.size() / 3 : 0,
                                     Mesh::no_smoothing);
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
            const Primitive source(document_, primitive);
            Part part = read_part(source, material, use.object);
            if (!primitive.contains("material") && default_slot_ < 0) {
                default_slot_ = assembler_.add_slot("DefaultMaterial");
            }
            part.slot = primitive.value("material", default_slot_);
            apply_morphs(primitive.value("targets", Json::array()),
                         node.value("weights", mesh.value("weights", Json::array())), part);
            if (node.contains("skin")) {
                apply_skin(document_.item("skins", node["skin"]), source, part);
            }
            for (const Placement& instance : instances(node)) {
                assembler_.add(part, node.contains("skin") ? instance : use.placement * instance);
            }
        }
    }

    GltfDocument document_;
    Assembler& assembler_;
    std::map<size_t, Placement> placements_;
    std::vector<Use> uses_;
    int default_slot_ = -1;
};

}  // namespace

void texkiln_read_gltf(const std::filesystem::path& path, Assembler& assembler) try {
    GltfReader(path, assembler).read();
} catch (const Json::exception& error) {
    const std::string_view message = error.what();
    throw InputError(fmt::format("it is not valid glTF:{}", message.substr(message.find(']') + 1)));
}

}  // namespace texkiln
