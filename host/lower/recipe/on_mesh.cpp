// Writes the recipe that --mapping and --assign are shorthands for.
#include "host/lower/recipe/on_mesh.h"

#include <algorithm>
#include <utility>

#include "host/lower/nodes/standard_maps.h"
#include "host/lower/recipe/nested.h"
#include "host/lower/recipe/resolved.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

constexpr const char* source_path = "(the flat source)";  // no file has this name

Entry entry_of(const std::string& name, const std::string& text, const Location& location) {
    return {name, {Literal::Type::text, 0, text, {}, location}, location};
}

NodeSpec node_of(const std::string& name, const char* type, std::vector<Entry> entries,
                 const Location& location) {
    return {name, Literal::from_text(type, location), std::move(entries), location};
}

/// Such a recipe is not flat. The flat materials inside it get the bake's mapping.
bool is_made_for_mesh(const Recipe& root, const Recipe& recipe) {
    return std::ranges::any_of(recipe.nodes, [&](const NodeSpec& node) {
        const std::string& type = node.type.text;
        return type == "recipe" ? is_made_for_mesh(root, nested_recipe(root, recipe, node))
                                : type == "surface" || type == "triplanar" || type == "slots";
    });
}

/// Gives the name of the node that is a recipe node's material, as it lies on the mesh. A tileable
/// recipe takes the mapping by itself, and any other flat one needs a node for it.
std::string mapped(Recipe& whole, size_t node, const Settings& settings) {
    const NodeSpec own = whole.nodes[node];
    const Recipe nested = nested_recipe(whole, whole, own);
    if (settings.mapping != Mapping::triplanar || nested.is_tileable() ||
        is_made_for_mesh(whole, nested)) {
        return own.name;
    }
    whole.nodes.push_back(node_of(own.name + "_mapped", "triplanar",
                                  {entry_of("material", own.name, own.location)}, own.location));
    return whole.nodes.back().name;
}

}  // namespace

Recipe on_mesh(Recipe source, const Settings& settings,
               const std::vector<std::string>& slot_sources, const ShaderReader& read_shader) {
    const bool is_flat = settings.mapping == Mapping::triplanar || source.is_tileable();
    if (slot_sources.empty() && (!is_flat || is_made_for_mesh(source, source))) {
        return source;
    }
    const Location here{source.name};
    Recipe whole{
        .name = source.name,
        .file = source.file,
        .version = latest_recipe_version,
        .is_bare_pattern = source.is_bare_pattern && slot_sources.empty(),
        .nodes = {node_of("source", "recipe", {entry_of("path", source_path, here)}, here)},
        .warnings = source.warnings};
    whole.nested.swap(source.nested);
    whole.nested[source_path] = recipe_body(source, source.is_tileable());
    std::vector<Entry> slots;
    for (const std::string& assignment : slot_sources) {
        const Location location{"--assign " + quote(assignment)};
        const size_t equals = assignment.find('=');
        if (equals == std::string::npos || equals + 1 == assignment.size()) {
            throw LocatedError(location,
                               "write SLOT=SOURCE, where SLOT is one of the mesh's materials");
        }
        const std::string slot = assignment.substr(0, equals);
        if (find_named(slots, slot) != nullptr) {
            throw LocatedError(location, quote(slot) + " has been given a source already");
        }
        const std::string path =
            path_from(whole.file.parent_path(), assignment.substr(equals + 1), {});
        slots.push_back(entry_of(slot, "", location));
        whole.nodes.push_back(node_of("assigned" + std::to_string(slots.size()), "recipe",
                                      {entry_of("path", path, location)}, location));
    }
    gather_nested(whole, read_shader);
    for (size_t i = 0; i < slots.size(); ++i) {
        slots[i].value.text = mapped(whole, i + 1, settings);
    }
    std::string shown = mapped(whole, 0, settings);
    if (!slots.empty()) {
        slots.push_back(entry_of("rest", std::exchange(shown, "all"), here));
        whole.nodes.push_back(node_of(shown, "slots", slots, here));
    }
    for (const std::string& name : slots.empty() ? names_of(source.outputs) : material_maps()) {
        whole.outputs.push_back(entry_of(name, shown + "." + name, here));
    }
    return whole;
}

}  // namespace texkiln
