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

Indexed index_corners(const Mesh& mesh, const Window& window) {
    struct Corner {
        Vertex vertex;
        Tangent tangent;
    };
    Indexed all;
    std::map<std::array<uint32_t, sizeof(Corner) / 4>, uint32_t> known;
    for (uint32_t i = 0; i < mesh.tangents.size(); ++i) {
        Corner corner{mesh.vertices[mesh.triangles[i / 3][i % 3]], mesh.tangents[i]};
        corner.vertex.normal = mesh.corner_normal(i);
        const auto [entry, is_new] = known.try_emplace(
            std::bit_cast<decltype(known)::key_type>(corner), static_cast<uint32_t>(known.size()));
        all.indices.push_back(entry->second);
        if (is_new) {
            const auto& [position, normal, uv] = corner.vertex;
            all.positions.push_back(position);
            all.normals.push_back(normal);
            all.tangents.push_back(corner.tangent);
            all.uvs.push_back({static_cast<float>((uv.x - window.u0) / window.width()),
                               static_cast<float>((uv.y - window.v0) / window.height())});
        }
    }
    return all;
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
    add_tangents(mesh);
    return mesh;
}

std::string usd_mesh(const Mesh& mesh, const Window& window) {
    const Indexed all = index_corners(mesh, window);
    return fmt::format(
        "uniform token subdivisionScheme = \"none\"\n"
        "float3[] extent = {}\n"
        "int[] faceVertexCounts = {}\n"
        "int[] faceVertexIndices = {}\n"
        "point3f[] points = {}\n"
        "normal3f[] normals = {} (interpolation = \"vertex\")\n"
        "texCoord2f[] primvars:st = {} (interpolation = \"vertex\")",
        usd_array(mesh.bounds()), usd_array(std::vector<uint32_t>(mesh.triangles.size(), 3)),
        usd_array(all.indices), usd_array(all.positions), usd_array(all.normals),
        usd_array(all.uvs));
}

void write_binary_gltf(AtomicFile& file, const Mesh& mesh, const Window& window,
                       const std::string& material, const std::filesystem::path& folder) {
    Indexed all = index_corners(mesh, window);
    for (Vec2<float>& uv : all.uvs) {
        uv.y = 1 - uv.y;  // glTF's v runs down, and its tangents' signs allow for that
    }
    GlbWriter writer(folder);
    const Json primitive{{"attributes",
                          {{"POSITION", writer.add_accessor(all.positions, "VEC3")},
                           {"NORMAL", writer.add_accessor(all.normals, "VEC3")},
                           {"TANGENT", writer.add_accessor(all.tangents, "VEC4")},
                           {"TEXCOORD_0", writer.add_accessor(all.uvs, "VEC2")}}},
                         {"indices", writer.add_accessor(all.indices, "SCALAR")},
                         {"material", 0}};
    const auto [low, high] = mesh.bounds();
    writer.json["accessors"][0]["min"] = {low.x, low.y, low.z};
    writer.json["accessors"][0]["max"] = {high.x, high.y, high.z};

    Json own = parse_material(material);
    writer.embed_textures(own);
    const Json name = own.contains("name") ? own["name"] : "material";
    for (const auto& extension : own["extensions"].items()) {
        writer.json["extensionsUsed"].push_back(extension.key());
    }
    if (own["extensions"].is_null()) {
        own.erase("extensions");
    }
    writer.json["materials"] = Json::array({own});
    writer.json["meshes"] =
        Json::array({{{"name", name}, {"primitives", Json::array({primitive})}}});
    writer.json["nodes"] = Json::array({{{"name", name}, {"mesh", 0}}});
    writer.json["scenes"] = Json::array({{{"nodes", Json::array({0})}}});
    writer.json["scene"] = 0;
    writer.write(file);
}

}  // namespace texkiln
