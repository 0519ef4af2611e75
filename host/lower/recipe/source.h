// Turns what a user names as a source into a recipe, and applies their changes to it.
#pragma once

#include <functional>
#include <span>

#include "host/frontends/osl/shader.h"
#include "host/frontends/recipe/recipe.h"
#include "host/support/request.h"

namespace texkiln {

struct ShippedRecipe {
    std::string_view name;
    std::string_view text;

    /// The opening comment's first line.
    std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

/// The files of samples/, built into the library.
std::span<const ShippedRecipe> shipped_recipes();

/// Every pattern that needs no input, and then every shipped recipe.
std::vector<std::string> standard_sources();

/// Whether a source means a file, even if something built in has its name. Only the names that
/// texkiln 1.0 had come before files, so that no later one takes a user's place.
bool prefers_file(const std::string& source);

struct LoadedSource {
    Recipe recipe;
    std::vector<std::string>
        assignments;  ///< The request's assignments that are still to be applied.
    std::vector<std::string> files = {};  ///< Others that it was translated from.
};

/// The request's source is a pattern, a shipped recipe, a file, or the name of its text.
LoadedSource load_source(const Request& request);

using ShaderReader =
    std::function<std::shared_ptr<const osl::Shader>(const std::filesystem::path&)>;

/// The recipe of one node for a shader, an image, or a pattern's name where there is no such file.
std::optional<Recipe> bare_recipe(const std::filesystem::path& path,
                                  const ShaderReader& read_shader);

/// A source that was written in one folder, as it would be written in another.
std::string path_from(const std::filesystem::path& folder, const std::string& source,
                      const std::filesystem::path& written_in);

bool is_mdl(const std::string& source);

/// The shader that a request names, if it is one.
std::optional<osl::ShaderChoice> chosen_shader(const Request& request);

/// Completes the recipe for a bare shader.
void add_shader_outputs(Recipe& recipe, const osl::Shader& shader);

/// Applies NODE.KEY=VALUE, or NAME=VALUE for a named value or a key of the only node.
void apply_assignment(Recipe& recipe, std::string_view assignment);

}  // namespace texkiln
