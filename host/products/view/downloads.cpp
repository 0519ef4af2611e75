// The files that the page lets a user take away.
#include "host/products/view/downloads.h"

#include <fmt/core.h>

#include "host/bake/job.h"
#include "host/frontends/recipe/toml_text.h"
#include "host/lower/recipe/resolved.h"
#include "host/products/export/exporter.h"
#include "host/products/export/preset.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/system/atomic_file.h"
#include "host/support/system/module.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

/// A column counts characters, and not bytes.
size_t offset_of(const std::string& text, toml::source_position place) {
    size_t offset = 0;
    for (uint32_t line = 1; line < place.line; ++line) {
        offset = text.find('\n', offset) + 1;
    }
    for (uint32_t column = 1; column < place.column && offset < text.size(); ++column) {
        do {
            ++offset;
        } while ((text[offset] & 0xc0) == 0x80);
    }
    return offset;
}

/// Replaces a key's value, or else adds the key under its table's heading.
void set_key(std::string& text, const std::string& table, const Entry& entry) {
    const toml::table parsed = parse_toml(text, "the recipe");
    const toml::node* own = parsed.at_path(table + "." + entry.name).node();
    own = own != nullptr && own->is_table() ? own->as_table()->get("value") : own;
    const std::string value = toml_value(entry.value);
    const size_t heading = text.find("[" + table + "]\n");
    if (own != nullptr) {
        const size_t start = offset_of(text, own->source().begin);
        text.replace(start, offset_of(text, own->source().end) - start, value);
    } else if (heading != std::string::npos) {
        text.insert(heading + table.size() + 3, fmt::format("{} = {}\n", entry.name, value));
    } else {
        text += fmt::format("\n[{}]\n{} = {}\n", table, entry.name, value);
    }
}

/// Throws an InputError if the text is laid out so that a key cannot be added.
std::string edited(std::string text, const Recipe& wanted) {
    const Recipe own = parse_recipe(text, wanted.name);
    const auto update = [&](const std::string& table, const std::vector<Entry>& before,
                            const std::vector<Entry>& after) {
        for (const Entry& entry : after) {
            const Entry* const old = find_named(before, entry.name);
            if (old == nullptr || toml_value(old->value) != toml_value(entry.value)) {
                set_key(text, table, entry);
            }
        }
    };
    update("bake", own.bake, wanted.bake);
    update("values", own.values, wanted.values);
    for (const NodeSpec& node : own.nodes) {
        update("nodes." + node.name, node.entries, find_named(wanted.nodes, node.name)->entries);
    }
    parse_recipe(text, wanted.name);
    return text;
}

/// None for a source that is not a recipe.
std::optional<std::string> own_text(const Recipe& recipe) {
    const auto shipped_ones = shipped_recipes();
    const ShippedRecipe* const shipped = find_named(shipped_ones, recipe.name);
    if (recipe.file.empty() && shipped != nullptr) {
        return std::string(shipped->text);
    }
    if (lowercase(recipe.file.extension().string()) == ".toml") {
        return read_text_file(recipe.file, "recipe", limits::recipe_bytes);
    }
    return std::nullopt;
}

}  // namespace

std::string changed_recipe(const Request& request, const std::map<std::string, std::string>& bake) {
    Recipe recipe = Job(request).source;
    std::map<std::string, std::string> keys = bake;
    if (recipe.is_spherical) {
        keys["projection"] = "latlong";
    }
    for (const auto& [key, text] : keys) {
        std::erase_if(recipe.bake, [&, &name = key](const Entry& old) { return old.name == name; });
        recipe.bake.push_back({key, Literal::from_text(text, {}), {}});
    }
    const std::optional<std::string> text = own_text(recipe);
    try {
        return text ? edited(*text, recipe) : recipe_with_own_settings(recipe);
    } catch (const InputError&) {
        return recipe_with_own_settings(recipe);
    }
}

std::string zipped_preset(const Request& request, const std::string& preset) {
    choose("preset", preset, preset_names());
    const ScratchFolder scratch;
    Observer quiet;
    std::vector<std::string> files;
    for (const BakedFile& file :
         export_files(request, {.name = scratch.path + "/files", .preset = preset}, quiet)) {
        files.push_back(file.path);
    }
    const std::string archive = scratch.path + "/all.zip";
    if (!module_function<decltype(texkiln_zip)>("server", "texkiln_zip")(files, archive)) {
        throw RunError("cannot write a zip file in " + scratch.path);
    }
    return read_file(archive, "zip file", UINT32_MAX);
}

}  // namespace texkiln
