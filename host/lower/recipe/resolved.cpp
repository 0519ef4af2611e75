// Writes a recipe back out with every default and override filled in, for a file's header.
#include "host/lower/recipe/resolved.h"

#include <fmt/core.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/lower/nodes/node_type.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

std::string toml_string(std::string_view text) {
    const std::string escaped =
        replace_all(replace_all(printable(text), "\\", "\\\\"), "\"", "\\\"");
    return '"' + replace_all(escaped, "\n", "\\n") + '"';
}

std::string section(std::string_view name, const std::vector<Entry>& entries) {
    std::string text = entries.empty() ? "" : fmt::format("\n[{}]\n", name);
    for (const Entry& entry : entries) {
        std::vector<std::string> choices(entry.choices.size());
        std::ranges::transform(entry.choices, choices.begin(), toml_string);
        text += entry.choices.empty()
                    ? fmt::format("{} = {}\n", entry.name, toml_value(entry.value))
                    : fmt::format("{} = {{ value = {}, choices = [{}] }}\n", entry.name,
                                  toml_value(entry.value), join(choices));
    }
    return text;
}

std::string node_section(const NodeSpec& node) {
    const NodeType& type = *find_named(node_types(), node.type.text);
    std::string text = fmt::format("\n[nodes.{}]\ntype = \"{}\"\n", node.name, type.name);
    for (const Parameter& parameter : type.parameters) {
        const Entry* const given = find_named(node.entries, parameter.name);
        if (given == nullptr && parameter.default_text.empty()) {
            continue;
        }
        const Literal literal = given != nullptr ? given->value : parameter.default_literal({});
        const bool is_text = parameter.type == Parameter::Type::text;
        text += fmt::format("{} = {}\n", parameter.name,
                            is_text ? toml_string(literal.flattened()) : toml_value(literal));
    }
    for (const Entry& entry : node.entries) {
        if (find_named(type.parameters, entry.name) == nullptr) {
            text +=
                fmt::format("{} = {}\n", is_name(entry.name) ? entry.name : toml_string(entry.name),
                            toml_value(entry.value));
        }
    }
    return text;
}

std::string bake_section(const Settings& s) {
    std::string text = fmt::format(
        "\n[bake]\nsize = \"{}x{}\"\noutputs = {}\nprojection = \"{}\"\nwindow = [{}, {}, {}, {}]\n"
        "z = {}\nsamples = {}\ntileable = {}\ngreen = \"{}\"\ntime = {}\n"
        "depth = \"{}\"\ncompression = \"{}\"\nmipmap = {}\ndither = {}\n",
        s.width, s.height, toml_string(join(s.outputs, ",")),
        projection_names()[static_cast<int>(s.projection)], s.window.u0, s.window.v0, s.window.u1,
        s.window.v1, s.z, s.samples, s.tileable, s.green == Green::opengl ? "opengl" : "directx",
        s.time, depth_names()[static_cast<int>(s.depth.value_or(Depth::half))],
        name_of(s.compression), s.mipmap, s.dither);
    text += s.seed != 0 ? fmt::format("seed = {}\n", s.seed) : "";
    text += s.colorspace.empty() ? "" : fmt::format("colorspace = {}\n", toml_string(s.colorspace));
    text += s.fps != Settings().fps ? fmt::format("fps = {}\n", s.fps) : "";
    text += s.loop ? fmt::format("loop = {}\n", *s.loop) : "";
    text += s.zstd ? fmt::format("zstd = {}\n", *s.zstd) : "";
    text += s.slices > 0 ? fmt::format("slices = {}\n", s.slices) : "";
    text += s.is_sheet() ? fmt::format("sheet = \"{}x{}\"\n", s.columns, s.rows) : "";
    text += s.is_sheet() && s.slices == 0
                ? fmt::format("frames = \"{}\"\n", fmt::join(s.frames, ","))
                : "";
    text += s.tile_size ? fmt::format("tile_size = {}\n", *s.tile_size) : "";
    if (s.alpha) {
        text += fmt::format("alpha = \"{}\"\n", s.premultiplies() ? "premultiplied" : "straight");
    }
    if (!s.defines.empty()) {
        std::vector<std::string> defines(s.defines.size());
        std::transform(s.defines.begin(), s.defines.end(), defines.begin(), toml_string);
        text += fmt::format("define = [{}]\n", join(defines));
    }
    if (!s.mesh.empty()) {
        // The folder may differ between the machines of a farm. The contents are fingerprinted.
        text += fmt::format("mesh = {}\nmargin = {}\nuv_set = {}\n",
                            toml_string(s.mesh.filename().string()), s.margin, s.uv_set);
        text += s.crease ? fmt::format("crease = {}\n", *s.crease) : "";
        text += s.unwrap ? "unwrap = true\n" : "";
        text += s.mapping == Mapping::triplanar ? "mapping = \"triplanar\"\n" : "";
        text += s.high.empty()
                    ? ""
                    : fmt::format("high = {}\n", toml_string(s.high.filename().string()));
        text += s.cage ? fmt::format("cage = {}\n", *s.cage) : "";
        text += s.objects.empty() ? ""
                                  : fmt::format("object = {}\n", toml_string(join(s.objects, ",")));
        text += s.materials.empty()
                    ? ""
                    : fmt::format("material = {}\n", toml_string(join(s.materials, ",")));
    }
    return text;
}

std::string recipe_text(const Recipe& recipe, const std::string& bake) {
    std::string text = fmt::format("version = {}\n", recipe.version);
    text += bake + section("values", recipe.values);
    for (const NodeSpec& node : recipe.nodes) {
        text += node_section(node);
    }
    text += section("outputs", recipe.outputs) + (recipe.nested.empty() ? "" : "\n[nested]\n");
    for (const auto& [path, nested] : recipe.nested) {
        text += fmt::format("{} = {}\n", toml_string(path), toml_string(nested));
    }
    return text;
}

}  // namespace

std::string toml_value(const Literal& literal) {
    if (literal.type == Literal::Type::number) {
        return number_text(literal.number);
    }
    if (literal.type == Literal::Type::text) {
        return toml_string(literal.text);
    }
    std::vector<std::string> items;
    for (const Literal& item : literal.items) {
        items.push_back(toml_value(item));
    }
    return "[" + join(items) + "]";
}

std::string recipe_with_own_settings(const Recipe& recipe) {
    return recipe_text(recipe, section("bake", recipe.bake));
}

std::string resolved_recipe(const Recipe& recipe, const Settings& settings) {
    return recipe_text(recipe, bake_section(settings));
}

std::string recipe_body(const Recipe& recipe, bool is_tileable) {
    return recipe_text(recipe, is_tileable ? "\n[bake]\ntileable = true\n" : "");
}

}  // namespace texkiln
