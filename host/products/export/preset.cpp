// Reads a preset's TOML.
#include "host/products/export/preset.h"

#include "host/frontends/recipe/toml_text.h"
#include "host/products/material/material.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/driver/embedded_file.h"

namespace texkiln {

std::span<const EmbeddedFile> shipped_presets();

namespace {

/// One table of a preset.
class Section {
public:
    Section(const toml::node& node, std::string origin, const std::vector<std::string>& keys)
        : node_(node), origin_(std::move(origin)) {
        if (!node.is_table()) {
            throw LocatedError(place(node), "expected a section");
        }
        for (const auto& [key, value] : *node.as_table()) {
            located(place(value), [&, name = key.str()] { choose("key", name, keys); });
        }
    }

    const toml::node* find(const char* key) const { return node_.as_table()->get(key); }

    Location place(const toml::node& node) const {
        return {origin_, static_cast<int>(node.source().begin.line),
                static_cast<int>(node.source().begin.column)};
    }

    /// A number or a truth value has its text too.
    Literal literal(const char* key) const {
        const toml::node* const node = find(key);
        if (node == nullptr || !(node->is_string() || node->is_integer() || node->is_boolean())) {
            throw LocatedError(place(node != nullptr ? *node : node_),
                               "expected a line such as " + std::string(key) + " = \"...\"");
        }
        return Literal::from_text(node->is_string()    ? node->as_string()->get()
                                  : node->is_integer() ? std::to_string(node->as_integer()->get())
                                  : node->value_or(false) ? "true"
                                                          : "false",
                                  place(*node));
    }

    std::optional<int> choice(const char* key, const std::vector<std::string>& choices) const {
        if (find(key) == nullptr) {
            return std::nullopt;
        }
        const Literal given = literal(key);
        return located(given.location, [&] { return choose(key, given.text, choices); });
    }

    bool is_true(const char* key) const { return choice(key, {"false", "true"}) == 1; }

    /// It cannot lead out of the folder.
    std::string file() const {
        const Literal given = literal("file");
        const std::filesystem::path path = given.text;
        if (!path.has_stem() || path.is_absolute() ||
            std::count(path.begin(), path.end(), "..") > 0) {
            throw LocatedError(given.location, "a preset's file must lie inside the folder");
        }
        return given.text;
    }

    /// The sections in `[KEY.NAME]`.
    std::map<std::string, Section> parts(const char* key,
                                         const std::vector<std::string>& keys) const {
        std::map<std::string, Section> found;
        const toml::node* const group = find(key);
        if (group == nullptr) {
            return found;
        }
        if (!group->is_table()) {
            throw LocatedError(place(*group), "write [" + std::string(key) + ".NAME]");
        }
        for (const auto& [name, node] : *group->as_table()) {
            if (!is_name(name.str())) {
                throw LocatedError(place(node), quote(name.str()) + " is not a usable name");
            }
            found.try_emplace(std::string(name.str()), node, origin_, keys);
        }
        return found;
    }

private:
    const toml::node& node_;
    std::string origin_;
};

std::string preset_text(const std::string& name) {
    for (const EmbeddedFile& file : shipped_presets()) {
        if (std::filesystem::path(file.name).stem() == lowercase(name)) {
            return std::string(file.text);
        }
    }
    if (name.find_first_of("/.\\") == std::string::npos) {
        throw InputError(unknown_name("preset", name, preset_names()));
    }
    return read_text_file(typed_path(name), "preset", limits::recipe_bytes);
}

Preset::Map read_map(const std::string& name, const Section& section) {
    const Literal value = section.literal("value");
    Preset::Map map{{name, value, value.location}, section.file()};
    if (const std::optional<int> depth = section.choice("depth", depth_names())) {
        map.depth = static_cast<Depth>(*depth);
    }
    if (const std::optional<int> needs = section.choice("needs", material_maps())) {
        map.needs = material_maps()[*needs];
    }
    map.has_alpha = section.is_true("alpha");
    for (const char* const key : {"roughness", "smoothness"}) {
        if (const std::optional<int> channel = section.choice(key, {"r", "g", "b", "a"})) {
            map.roughness = {*channel, key == std::string_view("smoothness")};
        }
    }
    return map;
}

}  // namespace

std::vector<std::string> preset_names() {
    std::vector<std::string> names;
    for (const EmbeddedFile& file : shipped_presets()) {
        names.push_back(std::filesystem::path(file.name).stem());
    }
    return names;
}

Preset load_preset(const std::string& name) {
    const std::string text = preset_text(name);
    const toml::table root = parse_toml(text, name);
    const Section top(root, name, {"green", "udim", "formats", "maps", "documents"});
    Preset preset;
    preset.green = static_cast<Green>(top.choice("green", {"opengl", "directx"}).value_or(0));
    preset.takes_udims = top.is_true("udim");
    if (top.find("formats") != nullptr) {
        preset.formats = split(top.literal("formats").text, ',');
    }
    for (const auto& [key, section] : top.parts(
             "maps", {"file", "value", "depth", "needs", "alpha", "roughness", "smoothness"})) {
        preset.maps.push_back(read_map(key, section));
    }
    for (const auto& [key, section] : top.parts("documents", {"file", "text"})) {
        const Literal body = section.literal("text");
        preset.documents.push_back({section.file(), body.text, body.location});
    }
    if (preset.maps.empty()) {
        throw LocatedError({name, 1, 1},
                           "the preset has no maps; add [maps.NAME] with a file and a value");
    }
    return preset;
}

}  // namespace texkiln
