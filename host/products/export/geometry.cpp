// The mesh that goes with an exported material, in the forms that glTF and USD hold.
#include "host/products/export/geometry.h"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "host/assets/mesh/frames.h"
#include "host/products/report/json.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/request.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

constexpr double most_glb_bytes = UINT32_MAX;

/// Each distinct corner once, with all that a renderer needs of it.
struct Indexed {
    std::vector<Vec3<float>> positions, normals;
    std::vector<Tangent> tangents;
    std::vector<Vec2<float>> uvs;
    std::vector<uint32_t> indices;
};

/// An object and its triangles, which lie around its own origin.
struct ObjectMesh {
    std::string name;
    int parent;
    Vec3<float> offset;  ///< From its parent's origin.
    Indexed corners = {};
    std::vector<int> children = {};
};

Vec3<float> turned(const Placement& axes, Vec3<float> v) {
    return Placement{{{{}, {}, {}, axes.turn({v.x, v.y, v.z})}}}.origin();
}

void add_triangles(const Mesh& mesh, const Piece& piece, const Window& window,
                   const Placement& axes, Vec3<float> origin, Indexed& all) {
    struct Corner {
        Vertex vertex;
        Tangent tangent;
    };
    const bool is_mirrored = dot(axes.columns[0], cross(axes.columns[1], axes.columns[2])) < 0;
    std::map<std::array<uint32_t, sizeof(Corner) / 4>, uint32_t> known;
    for (uint32_t place = 3 * piece.first; place < 3 * piece.end; ++place) {
        const uint32_t i = is_mirrored ? place / 3 * 3 + 2 - place % 3 : place;
        Corner corner{mesh.vertices[mesh.triangles[i / 3][i % 3]], mesh.tangents[i]};
        corner.vertex.normal = mesh.corner_normal(i);
        const auto [entry, is_new] =
            known.try_emplace(std::bit_cast<decltype(known)::key_type>(corner),
                              static_cast<uint32_t>(all.positions.size()));
        all.indices.push_back(entry->second);
        if (is_new) {
            const auto& [position, normal, uv] = corner.vertex;
            all.positions.push_back(turned(axes, position - origin));
            all.normals.push_back(unit(turned(axes, normal)));
            all.tangents.push_back({unit(turned(axes, corner.tangent.direction)),
                                    is_mirrored ? -corner.tangent.sign : corner.tangent.sign});
            all.uvs.push_back({static_cast<float>((uv.x - window.u0) / window.width()),
                               static_cast<float>((uv.y - window.v0) / window.height())});
        }
    }
}

/// The objects that have triangles, and their ancestors. Turns and scales are applied to the
/// points.
std::vector<ObjectMesh> models_of(const Mesh& mesh, const Window& window, const Placement& axes) {
    std::vector<int> numbers(mesh.objects.size(), -1);
    for (const Piece& piece : mesh.pieces) {
        for (int i = piece.object; i >= 0 && numbers[i] < 0; i = mesh.objects[i].parent) {
            numbers[i] = 0;
        }
    }
    std::vector<ObjectMesh> models;
    for (size_t i = 0; i < numbers.size(); ++i) {
        if (const auto& [name, parent, origin, rank] = mesh.objects[i]; numbers[i] == 0) {
            numbers[i] = static_cast<int>(models.size());
            models.push_back(
                {name, parent < 0 ? -1 : numbers[parent],
                 turned(axes, parent < 0 ? origin : origin - mesh.objects[parent].origin)});
            if (parent >= 0) {
                models[numbers[parent]].children.push_back(numbers[i]);
            }
        }
    }
    for (const Piece& piece : mesh.pieces) {
        add_triangles(mesh, piece, window, axes, mesh.objects[piece.object].origin,
                      models[numbers[piece.object]].corners);
    }
    return models;
}

std::array<Vec3<float>, 2> box_around(const std::vector<Vec3<float>>& points) {
    std::array box{points[0], points[0]};
    for (const Vec3<float> point : points) {
        box = {min(box[0], point), max(box[1], point)};
    }
    return box;
}

std::string usd_text(uint32_t number) { return std::to_string(number); }
std::string usd_text(Vec2<float> v) { return fmt::format("({}, {})", v.x, v.y); }
std::string usd_text(Vec3<float> v) { return fmt::format("({}, {}, {})", v.x, v.y, v.z); }

template <class Items>
std::string usd_array(const Items& items) {
    std::string text;
    for (const auto& item : items) {
        text += (text.empty() ? "" : ", ") + usd_text(item);
    }
    return "[" + text + "]";
}

std::string usd_attributes(const Indexed& all) {
    return fmt::format(
        "uniform token subdivisionScheme = \"none\"\n"
        "float3[] extent = {}\n"
        "int[] faceVertexCounts = {}\n"
        "int[] faceVertexIndices = {}\n"
        "point3f[] points = {}\n"
        "normal3f[] normals = {} (interpolation = \"vertex\")\n"
        "texCoord2f[] primvars:st = {} (interpolation = \"vertex\")",
        usd_array(box_around(all.positions)),
        usd_array(std::vector<uint32_t>(all.indices.size() / 3, 3)), usd_array(all.indices),
        usd_array(all.positions), usd_array(all.normals), usd_array(all.uvs));
}

Placement usd_axes(const Mesh& mesh) {
    Placement axes = is_z_up(mesh) ? Placement() : mesh.to_standard;
    for (int i = 0; i < 3; ++i) {
        axes.columns[i] = axes.columns[i] * (1 / std::sqrt(dot(axes.columns[i], axes.columns[i])));
    }
    return axes;
}

/// A prim's name is a word, and no sibling has it.
std::string usd_name(std::string name, std::set<std::string>& taken) {
    std::replace_if(
        name.begin(), name.end(), [](char c) { return !is_name_character(c); }, '_');
    name = is_name(name) ? name : "_" + name;
    std::string unique = name;
    for (size_t number = taken.size(); !taken.insert(unique).second; ++number) {
        unique = fmt::format("{}_{}", name, number);
    }
    return unique;
}

/// USD does not let one mesh hold another, so an object with children is an Xform around its mesh.
std::string usd_prim(const std::vector<ObjectMesh>& models, const ObjectMesh& model,
                     const std::string& material, std::set<std::string>& taken, int depth = 0) {
    limits::check("the depth of the mesh's objects", depth, limits::expression_depth);
    const auto block = [](const std::string& head, const std::string& body) {
        return fmt::format("{}\n{{\n    {}\n}}", head, replace_all(body, "\n", "\n    "));
    };
    const auto mesh_prim = [&](const std::string& name, const std::string& more) {
        return block(
            fmt::format(R"(def Mesh "{}" (prepend apiSchemas = ["MaterialBindingAPI"]))", name),
            fmt::format("{}rel material:binding = <{}>\n{}", more, material,
                        usd_attributes(model.corners)));
    };
    std::string body = fmt::format(
        "float3 xformOp:translate = {}\nuniform token[] xformOpOrder = [\"xformOp:translate\"]\n",
        usd_text(model.offset));
    // Other layers may refer to a lone mesh by this name.
    const std::string name = usd_name(models.size() == 1 ? "Mesh" : model.name, taken);
    if (model.children.empty()) {
        return mesh_prim(name, body);
    }
    std::set<std::string> inner;
    for (const int child : model.children) {
        body += usd_prim(models, models[child], material, inner, depth + 1) + "\n";
    }
    body += model.corners.indices.empty() ? "" : mesh_prim(usd_name(name, inner), "");
    return block(fmt::format(R"(def Xform "{}")", name), std::string(trimmed(body)));
}

class GlbWriter {
public:
    explicit GlbWriter(std::filesystem::path folder) : folder_(std::move(folder)) {}

    /// The items must last until the file is written.
    template <class T>
    size_t add_accessor(const std::vector<T>& items, const char* type) {
        constexpr bool is_index = std::is_integral_v<T>;
        const size_t view = add_view({items.data(), {}, items.size() * sizeof(T)});
        json["bufferViews"][view]["target"] = is_index ? 34963 : 34962;
        return add("accessors", {{"bufferView", view},
                                 {"componentType", is_index ? 5125 : 5126},
                                 {"count", items.size()},
                                 {"type", type}});
    }

    size_t add_mesh(const std::string& name, Indexed& all) {
        for (Vec2<float>& uv : all.uvs) {
            uv.y = 1 - uv.y;  // glTF's v runs down, and its tangents' signs allow for that
        }
        const size_t positions = add_accessor(all.positions, "VEC3");
        const auto [low, high] = box_around(all.positions);
        json["accessors"][positions]["min"] = {low.x, low.y, low.z};
        json["accessors"][positions]["max"] = {high.x, high.y, high.z};
        const Json primitive{{"attributes",
                              {{"POSITION", positions},
                               {"NORMAL", add_accessor(all.normals, "VEC3")},
                               {"TANGENT", add_accessor(all.tangents, "VEC4")},
                               {"TEXCOORD_0", add_accessor(all.uvs, "VEC2")}}},
                             {"indices", add_accessor(all.indices, "SCALAR")},
                             {"material", 0}};
        return add("meshes", {{"name", name}, {"primitives", Json::array({primitive})}});
    }

    /// Turns each file's name in a material into the number of a texture.
    void embed_textures(Json& part) {
        for (Json& inner : part) {
            if (inner.is_structured()) {
                embed_textures(inner);
            }
        }
        if (part.is_object() && part.contains("index") && part["index"].is_string()) {
            part["index"] = texture(part["index"]);
        }
    }

    void write(AtomicFile& file) {
        json["buffers"] = Json::array({{{"byteLength", size_}}});
        std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
        text.resize(padded(text.size()), ' ');
        const size_t size = 28 + text.size() + size_;
        limits::check("a .glb's size in bytes", static_cast<double>(size), most_glb_bytes);
        const std::string start = "glTF" + word(2) + word(size) + word(text.size()) + "JSON" +
                                  text + word(size_) + std::string("BIN\0", 4);
        file.reserve(size);
        file.write(start.data(), start.size());
        for (const View& view : views_) {
            if (view.data != nullptr) {
                file.write(view.data, view.bytes);
            } else {
                file.copy_from(view.file, view.bytes);
            }
            file.write("\0\0\0", padded(view.bytes) - view.bytes);
        }
    }

    Json json{{"asset", {{"version", "2.0"}, {"generator", std::string("texkiln ") + version()}}}};

private:
    /// Some bytes in memory, or else a whole file.
    struct View {
        const void* data;
        std::filesystem::path file;
        size_t bytes;
    };

    static size_t padded(size_t size) { return (size + 3) / 4 * 4; }

    static std::string word(size_t number) {
        const auto bytes = std::bit_cast<std::array<char, 4>>(static_cast<uint32_t>(number));
        return {bytes.begin(), bytes.end()};
    }

    size_t add(const char* list, Json item) {
        json[list].push_back(std::move(item));
        return json[list].size() - 1;
    }

    size_t add_view(const View& view) {
        views_.push_back(view);
        const size_t offset = std::exchange(size_, padded(size_ + view.bytes));
        return add("bufferViews",
                   {{"buffer", 0}, {"byteOffset", offset}, {"byteLength", view.bytes}});
    }

    size_t texture(const std::string& file) {
        if (!lowercase(file).ends_with(".png")) {
            throw InputError("a .glb holds only PNG maps, and not " + quote(file));
        }
        if (!textures_.contains(file)) {
            const size_t view =
                add_view({nullptr, folder_ / file, input_file_size(folder_ / file)});
            const size_t image = add("images", {{"name", std::filesystem::path(file).stem()},
                                                {"bufferView", view},
                                                {"mimeType", "image/png"}});
            textures_[file] = add("textures", {{"source", image}});
        }
        return textures_[file];
    }

    std::filesystem::path folder_;
    std::vector<View> views_;
    size_t size_ = 0;
    std::map<std::string, size_t> textures_;
};

Json parse_material(const std::string& text) {
    const auto is_shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        limits::check("the depth of a glTF material", depth, limits::expression_depth);
        return true;
    };
    Json material = Json::parse(text, is_shallow, /*allow_exceptions=*/false);
    if (!material.is_object()) {
        throw InputError("the text of a .glb must be the JSON of a glTF material");
    }
    return material;
}

}  // namespace

Mesh unit_square() {
    Mesh mesh;
    for (const Vec2<float> uv : {Vec2<float>{0, 0}, {1, 0}, {1, 1}, {0, 1}}) {
        mesh.vertices.push_back({{uv.x - 0.5f, uv.y - 0.5f, 0}, {0, 0, 1}, uv});
    }
    mesh.triangles = {{0, 1, 2}, {0, 2, 3}};
    mesh.objects = {{"Mesh"}};
    mesh.pieces = {{0, 2, 0, 0}};
    add_tangents(mesh);
    return mesh;
}

bool is_z_up(const Mesh& mesh) { return mesh.to_standard.columns[2].y > 0; }

double metres_per_unit(const Mesh& mesh) {
    return std::sqrt(dot(mesh.to_standard.columns[0], mesh.to_standard.columns[0]));
}

std::string usd_mesh(const Mesh& mesh, const Window& window) {
    Indexed all;
    add_triangles(mesh, {0, static_cast<uint32_t>(mesh.triangles.size()), 0, 0}, window,
                  usd_axes(mesh), {}, all);
    return usd_attributes(all);
}

std::string usd_objects(const Mesh& mesh, const Window& window, const std::string& material) {
    const std::vector<ObjectMesh> models = models_of(mesh, window, usd_axes(mesh));
    std::set<std::string> taken{material.substr(material.rfind('/') + 1)};
    std::vector<std::string> prims;
    for (const ObjectMesh& model : models) {
        if (model.parent < 0) {
            prims.push_back(usd_prim(models, model, material, taken));
        }
    }
    return join(prims, "\n");
}

void write_binary_gltf(AtomicFile& file, const Mesh& mesh, const Window& window,
                       const std::string& material, const std::filesystem::path& folder) {
    std::vector<ObjectMesh> models = models_of(mesh, window, mesh.to_standard);
    GlbWriter writer(folder);
    Json roots;
    for (ObjectMesh& model : models) {
        Json node{{"name", model.name}};
        if (!model.corners.indices.empty()) {
            node["mesh"] = writer.add_mesh(model.name, model.corners);
        }
        if (dot(model.offset, model.offset) > 0) {
            node["translation"] = {model.offset.x, model.offset.y, model.offset.z};
        }
        if (!model.children.empty()) {
            node["children"] = model.children;
        }
        if (model.parent < 0) {
            roots.push_back(&model - models.data());
        }
        writer.json["nodes"].push_back(node);
    }

    Json own = parse_material(material);
    writer.embed_textures(own);
    for (const auto& extension : own["extensions"].items()) {
        writer.json["extensionsUsed"].push_back(extension.key());
    }
    if (own["extensions"].is_null()) {
        own.erase("extensions");
    }
    writer.json["materials"] = Json::array({own});
    writer.json["scenes"] = Json::array({{{"nodes", roots}}});
    writer.json["scene"] = 0;
    writer.write(file);
}

}  // namespace texkiln
