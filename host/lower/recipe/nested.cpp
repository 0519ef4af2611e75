// Finds the recipes that a recipe uses as nodes.
#include "host/lower/recipe/nested.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/assets/image/reader.h"
#include "host/lower/recipe/resolved.h"
#include "host/lower/recipe/source.h"
#include "host/lower/recipe/translators.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace fs = std::filesystem;

/// A path that is a built-in recipe's name means that recipe, and in older versions any path
/// without choices means a file.
bool can_be_path(const Recipe& recipe, const Entry& value) {
    const auto shipped = shipped_recipes();
    return value.value.type == Literal::Type::text && find_named(shipped, value.name) == nullptr &&
           (recipe.version >= 3 || !value.choices.empty());
}

const Literal& path_of(const Recipe& parent, const NodeSpec& node) {
    const Entry* const path = find_named(node.entries, "path");
    if (path == nullptr) {
        throw LocatedError(node.location,
                           "a recipe node needs a path: a file, or the name of a shipped recipe");
    }
    const Entry* const value = find_named(parent.values, path->value.text);
    return value != nullptr && can_be_path(parent, *value) ? value->value : path->value;
}

/// The file's path from the root recipe.
std::string key_of(const Recipe& root, const Recipe& parent, const NodeSpec& node) {
    const fs::path folder = root.file.parent_path();
    const fs::path file = typed_path(path_of(parent, node).text, parent.file.parent_path());
    const fs::path relative = folder.empty() ? fs::path() : file.lexically_relative(folder);
    return (relative.empty() ? file : relative).lexically_normal().string();
}

const ShippedRecipe* shipped_one(const Recipe& parent, const NodeSpec& node) {
    const auto shipped = shipped_recipes();
    return find_named(shipped, path_of(parent, node).text);
}

/// Gives a nested recipe's path values what its node has for them.
void pass_paths_on(const Recipe& parent, const NodeSpec& node, Recipe& nested) {
    for (Entry& value : nested.values) {
        const Entry* const given = find_named(node.entries, value.name);
        if (given == nullptr || value.name == "path" || !is_path_value(nested, value)) {
            continue;
        }
        const Entry* const held = find_named(parent.values, given->value.text);
        value.value = (held != nullptr && can_be_path(parent, *held) ? held : given)->value;
        if (value.choices.empty()) {
            value.value.text =
                path_from(nested.file.parent_path(), value.value.text, parent.file.parent_path());
        }
    }
}

class Gatherer {
public:
    Gatherer(Recipe& root, const ShaderReader& read_shader)
        : root_(root), read_shader_(read_shader), chain_{root.file.filename().string()} {}

    void visit(const Recipe& parent) {
        for (const NodeSpec& node : parent.nodes) {
            if (node.type.text == "recipe") {
                located(path_of(parent, node).location, [&] { visit(parent, node); });
            }
        }
    }

private:
    void visit(const Recipe& parent, const NodeSpec& node) {
        const std::string key = key_of(root_, parent, node);
        const fs::path file = root_.file.parent_path() / key;
        std::error_code ignored;
        const bool is_shipped = !root_.nested.contains(key) &&
                                shipped_one(parent, node) != nullptr &&
                                !fs::is_regular_file(file, ignored);
        if (const auto first = std::find(chain_.begin(), chain_.end(), key);
            first != chain_.end() && !is_shipped) {
            throw InputError(
                fmt::format("these recipes form a cycle: {} -> {}; none may use itself",
                            printable(join({first, chain_.end()}, " -> ")), printable(key)));
        }
        if (!is_shipped) {
            limits::check("the depth of recipes within recipes", static_cast<double>(chain_.size()),
                          limits::recipe_depth);
        }
        if (!is_shipped && !root_.nested.contains(key)) {
            root_.nested[key] = read(file);
        }
        const Recipe nested = nested_recipe(root_, parent, node);
        std::string paths = key;
        for (const Entry& value : nested.values) {
            paths += is_path_value(nested, value) ? "\n" + value.value.text : "";
        }
        if (visited_.emplace(paths, chain_.size()).second) {
            chain_.push_back(key);
            visit(nested);
            chain_.pop_back();
        }
    }

    std::string read(const fs::path& file) {
        if (const std::optional<Translation> made = translate({file.string()})) {
            root_.warnings.insert(root_.warnings.end(), made->warnings.begin(),
                                  made->warnings.end());
            return made->recipe;
        }
        const std::optional<Recipe> bare = bare_recipe(file, read_shader_);
        return bare ? recipe_body(*bare, has_image_extension(file.string()))
                    : read_text_file(file, "recipe", limits::recipe_bytes);
    }

    Recipe& root_;
    const ShaderReader& read_shader_;
    std::vector<std::string> chain_;
    std::set<std::pair<std::string, size_t>> visited_;  ///< Each with its depth.
};

}  // namespace

void gather_nested(Recipe& root, const ShaderReader& read_shader) {
    Gatherer(root, read_shader).visit(root);
}

bool is_path_value(const Recipe& recipe, const Entry& value) {
    const auto names_it = [&](const NodeSpec& node) {
        const Entry* const path = find_named(node.entries, "path");
        return node.type.text == "recipe" && path != nullptr && path->value.text == value.name;
    };
    return find_named(recipe.values, value.name) == &value && can_be_path(recipe, value) &&
           std::ranges::any_of(recipe.nodes, names_it);
}

Recipe nested_recipe(const Recipe& root, const Recipe& parent, const NodeSpec& node) {
    const std::string key = key_of(root, parent, node);
    const auto found = root.nested.find(key);
    const ShippedRecipe* const shipped = shipped_one(parent, node);
    if (found == root.nested.end() && shipped == nullptr) {
        throw InputError("there is no recipe " + quote(key));
    }
    const fs::path file = found != root.nested.end() ? root.file.parent_path() / key : fs::path();
    const std::string name = file.empty() ? std::string(shipped->name) : file.string();
    Recipe recipe = parse_recipe(file.empty() ? shipped->text : found->second, name);
    recipe.name = name;
    recipe.file = file;
    pass_paths_on(parent, node, recipe);
    return recipe;
}

}  // namespace texkiln
