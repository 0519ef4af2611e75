// Finds the recipes that a recipe uses as nodes.
#include "host/lower/recipe/nested.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/lower/recipe/source.h"
#include "host/lower/recipe/translators.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace fs = std::filesystem;

const Literal& path_of(const NodeSpec& node) {
    const Entry* const path = find_named(node.entries, "path");
    if (path == nullptr) {
        throw LocatedError(node.location,
                           "a recipe node needs a path: a file, or the name of a shipped recipe");
    }
    return path->value;
}

/// The file's path from the root recipe.
std::string key_of(const Recipe& root, const Recipe& parent, const NodeSpec& node) {
    const fs::path folder = root.file.parent_path();
    const fs::path file = typed_path(path_of(node).text, parent.file.parent_path());
    const fs::path relative = folder.empty() ? fs::path() : file.lexically_relative(folder);
    return (relative.empty() ? file : relative).lexically_normal().string();
}

const ShippedRecipe* shipped_one(const NodeSpec& node) {
    const auto shipped = shipped_recipes();
    return find_named(shipped, path_of(node).text);
}

class Gatherer {
public:
    explicit Gatherer(Recipe& root) : root_(root), chain_{root.file.filename().string()} {}

    void visit(const Recipe& parent) {
        for (const NodeSpec& node : parent.nodes) {
            if (node.type.text == "recipe") {
                located(path_of(node).location, [&] { visit(parent, node); });
            }
        }
    }

private:
    void visit(const Recipe& parent, const NodeSpec& node) {
        const std::string key = key_of(root_, parent, node);
        const fs::path file = root_.file.parent_path() / key;
        std::error_code ignored;
        if (!root_.nested.contains(key) && shipped_one(node) != nullptr &&
            !fs::is_regular_file(file, ignored)) {
            return;
        }
        if (const auto first = std::find(chain_.begin(), chain_.end(), key);
            first != chain_.end()) {
            throw InputError(
                fmt::format("these recipes form a cycle: {} -> {}; none may use itself",
                            printable(join({first, chain_.end()}, " -> ")), printable(key)));
        }
        limits::check("the depth of recipes within recipes", static_cast<double>(chain_.size()),
                      limits::recipe_depth);
        if (!root_.nested.contains(key)) {
            const std::optional<Translation> made = translate({file.string()});
            if (made) {
                root_.warnings.insert(root_.warnings.end(), made->warnings.begin(),
                                      made->warnings.end());
            }
            root_.nested[key] =
                made ? made->recipe : read_text_file(file, "recipe", limits::recipe_bytes);
        }
        if (visited_.emplace(key, chain_.size()).second) {
            chain_.push_back(key);
            visit(nested_recipe(root_, parent, node));
            chain_.pop_back();
        }
    }

    Recipe& root_;
    std::vector<std::string> chain_;
    std::set<std::pair<std::string, size_t>> visited_;  ///< Each with its depth.
};

}  // namespace

void gather_nested(Recipe& root) { Gatherer(root).visit(root); }

Recipe nested_recipe(const Recipe& root, const Recipe& parent, const NodeSpec& node) {
    const std::string key = key_of(root, parent, node);
    const auto found = root.nested.find(key);
    const ShippedRecipe* const shipped = shipped_one(node);
    if (found == root.nested.end() && shipped == nullptr) {
        throw InputError("there is no recipe " + quote(key));
    }
    const fs::path file = found != root.nested.end() ? root.file.parent_path() / key : fs::path();
    const std::string name = file.empty() ? std::string(shipped->name) : file.string();
    Recipe recipe = parse_recipe(file.empty() ? shipped->text : found->second, name);
    recipe.name = name;
    recipe.file = file;
    return recipe;
}

}  // namespace texkiln
