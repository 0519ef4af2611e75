// Turns what a user names as a source into a recipe, and applies their changes to it.
#include "host/lower/recipe/source.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/image/reader.h"
#include "host/lower/nodes/shader_ports.h"
#include "host/lower/recipe/translators.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

Recipe bare_pattern(const NodeType& type) {
    const Location location{type.name};
    Recipe recipe;
    recipe.is_bare_pattern = true;
    recipe.is_spherical = type.is_spherical;
    recipe.nodes.push_back({type.name, Literal::from_text(type.name, location), {}, location});
    for (const NodeType::Output& output : type.outputs) {
        recipe.outputs.push_back(
            {output.name, Literal::from_text(type.name + "." + output.name, location), location});
    }
    return recipe;
}

Recipe bare_shader(const std::string& source, const std::string& text) {
    const Location location{source};
    Recipe recipe{.name = source,
                  .file = typed_path(source),
                  .version = latest_recipe_version,
                  .is_bare_shader = true};
    const Entry path{
        text.empty() ? "path" : "source",
        Literal::from_text(text.empty() ? recipe.file.filename().string() : text, location),
        location};
    recipe.nodes.push_back(
        {"shader", Literal::from_text(is_mdl(source) ? "mdl" : "osl", location), {path}, location});
    return recipe;
}

Recipe bare_image(const std::string& source) {
    Recipe recipe = bare_pattern(*find_named(node_types(), "image"));
    const Location location{source};
    recipe.version = latest_recipe_version;
    recipe.file = typed_path(source);
    // A material would take any picture for its normal map. It can be had as `image.normal`.
    std::erase_if(recipe.outputs, [](const Entry& entry) { return entry.name == "normal"; });
    recipe.nodes[0].entries = {
        {"path", Literal::from_text(recipe.file.filename().string(), location), location},
        {"position", Literal::from_text("vec(u, v, 0)", location), location}};
    return recipe;
}

Recipe recipe_file(const std::string& source) {
    std::error_code ignored;
    if (source.find_first_of("/.\\") == std::string::npos &&
        !std::filesystem::exists(source, ignored)) {
        std::vector<std::string> known = names_of(node_types());
        for (const ShippedRecipe& shipped : shipped_recipes()) {
            known.emplace_back(shipped.name);
        }
        throw InputError(unknown_name("pattern or recipe", source, known));
    }
    const std::filesystem::path path = typed_path(source);
    Recipe recipe = parse_recipe(read_text_file(path, "recipe", limits::recipe_bytes), source);
    recipe.file = path;
    return recipe;
}

void assign(std::vector<Entry>& entries, Entry entry) {
    if (Entry* const existing = find_named(entries, entry.name)) {
        existing->value = std::move(entry.value);
        existing->location = std::move(entry.location);
    } else {
        entries.push_back(std::move(entry));
    }
}

/// Explains a name without a node, in a recipe that has several.
std::string unqualified(const Recipe& recipe, const std::string& name) {
    for (const NodeSpec& node : recipe.nodes) {
        const NodeType* const type = find_named(node_types(), node.type.text);
        if (type != nullptr && find_named(type->parameters, name) != nullptr) {
            return fmt::format("in a recipe, write NODE.NAME=VALUE; did you mean '{}.{}'?",
                               node.name, name);
        }
    }
    return unknown_name("value", name, names_of(recipe.values)) +
           " (for a node's key, write NODE.NAME=VALUE)";
}

}  // namespace

std::vector<std::string> standard_sources() {
    std::vector<std::string> sources = pattern_names();
    for (const ShippedRecipe& shipped : shipped_recipes()) {
        sources.emplace_back(shipped.name);
    }
    return sources;
}

bool prefers_file(const std::string& source) {
    constexpr std::array<std::string_view, 24> first_names{
        "dots",      "knots",     "sprinkles", "wiggles", "stars", "tenprint",
        "noise",     "voronoi",   "branches",  "image",   "bands", "ramp",
        "transform", "normal",    "frosting",  "globe",   "hairs", "maze",
        "maze-arcs", "night-sky", "noodles",   "timber",  "veins", "wood"};
    std::error_code ignored;
    return std::find(first_names.begin(), first_names.end(), source) == first_names.end() &&
           std::filesystem::is_regular_file(source, ignored);
}

LoadedSource load_source(const Request& request) {
    const std::string& source = request.source;
    LoadedSource loaded{{}, request.assignments};
    const auto shipped_ones = shipped_recipes();
    const std::string_view built_in =
        prefers_file(source) || !request.text.empty() ? std::string_view() : source;
    if (const NodeType* const type = find_named(node_types(), built_in);
        type != nullptr && !type->takes_any_key) {
        loaded.recipe = bare_pattern(*type);
    } else if (const ShippedRecipe* const shipped = find_named(shipped_ones, built_in)) {
        loaded.recipe = parse_recipe(shipped->text, source);
    } else if (request.text.empty() && has_image_extension(source)) {
        loaded.recipe = bare_image(source);
    } else if (chosen_shader(request)) {
        loaded.recipe = bare_shader(source, request.text);
    } else if (const std::optional<Translation> made = translate(request)) {
        loaded = {parse_recipe(made->recipe, source + ", as a recipe"), made->assignments,
                  made->files};
        loaded.recipe.file = source;
        loaded.recipe.warnings = made->warnings;
    } else if (!request.text.empty()) {
        limits::check("the recipe size in bytes", static_cast<double>(request.text.size()),
                      limits::recipe_bytes);
        loaded.recipe = parse_recipe(request.text, source);
        loaded.recipe.file = source;
    } else {
        loaded.recipe = recipe_file(source);
    }
    loaded.recipe.name = source;
    return loaded;
}

std::optional<Recipe> bare_recipe(const std::filesystem::path& path,
                                  const ShaderReader& read_shader) {
    const NodeType* const type = find_named(node_types(), path.filename().string());
    std::error_code ignored;
    if (type != nullptr && type->is_pattern && !std::filesystem::exists(path, ignored)) {
        return bare_pattern(*type);
    }
    if (has_image_extension(path.string())) {
        return bare_image(path.string());
    }
    if (!chosen_shader({path.string()})) {
        return std::nullopt;
    }
    Recipe recipe = bare_shader(path.string(), "");
    add_shader_outputs(recipe, *read_shader(path));
    return recipe;
}

std::string path_from(const std::filesystem::path& folder, const std::string& source,
                      const std::filesystem::path& written_in) {
    const std::filesystem::path file = typed_path(source, written_in);
    std::error_code ignored;
    if (source.find_first_of("./\\") == std::string::npos &&
        !std::filesystem::exists(file, ignored)) {
        return source;
    }
    return folder.empty() || file.is_absolute()
               ? file.string()
               : std::filesystem::proximate(file, folder, ignored).string();
}

bool is_mdl(const std::string& source) { return lowercase(source).ends_with(".mdl"); }

std::optional<osl::ShaderChoice> chosen_shader(const Request& request) {
    const std::string name = lowercase(request.source);
    if (!name.ends_with(".osl") && !name.ends_with(".oso") && !is_mdl(name)) {
        return std::nullopt;
    }
    osl::ShaderChoice choice{typed_path(request.source),
                             request.text.empty() ? std::nullopt : std::optional(request.text),
                             request.includes, request.defines, is_mdl(name)};
    for (const std::string_view assignment : request.assignments) {
        if (choice.is_mdl &&
            (assignment.starts_with("material=") || assignment.starts_with("shader.material="))) {
            choice.material =
                parse_literal(assignment.substr(assignment.find('=') + 1), {"--set"}).text;
        }
    }
    return choice;
}

void add_shader_outputs(Recipe& recipe, const osl::Shader& shader) {
    const NodeSpec& node = recipe.nodes[0];
    for (const std::string& name : shader_output_names(shader)) {
        recipe.outputs.push_back(
            {name, Literal::from_text(node.name + "." + name, node.location), node.location});
    }
}

void apply_assignment(Recipe& recipe, std::string_view assignment) {
    const Location location{"--set " + quote(assignment)};
    const size_t equals = assignment.find('=');
    const std::vector<std::string> path = split(assignment.substr(0, equals), '.');
    if (equals == std::string_view::npos || path.size() > 2 || !is_name(path.back())) {
        throw LocatedError(location, "write NAME=VALUE, or NODE.NAME=VALUE for a recipe");
    }
    Entry entry{path.back(), parse_literal(assignment.substr(equals + 1), location), location};
    entry.name = recipe.is_bare_shader ? shader_key(entry.name) : entry.name;
    if (path.size() == 2) {
        NodeSpec* const node = find_named(recipe.nodes, path[0]);
        if (node == nullptr) {
            throw LocatedError(location, unknown_name("node", path[0], names_of(recipe.nodes)));
        }
        assign(node->entries, std::move(entry));
    } else if (find_named(recipe.values, entry.name) != nullptr) {
        assign(recipe.values, std::move(entry));
    } else if (recipe.nodes.size() == 1) {
        assign(recipe.nodes[0].entries, std::move(entry));
    } else {
        throw LocatedError(location, unqualified(recipe, entry.name));
    }
}

}  // namespace texkiln
