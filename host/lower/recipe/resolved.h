// Writes a recipe back out with every default and override filled in, for a file's header.
#pragma once

#include "host/frontends/recipe/settings.h"

namespace texkiln {

/// TOML that bakes the same file again. It holds all that decides the file's bytes, and nothing
/// else: no backend, frame range or source name.
std::string resolved_recipe(const Recipe& recipe, const Settings& settings);

/// The resolved recipe without its settings, to be used as a node.
std::string recipe_body(const Recipe& recipe, bool is_tileable = false);

/// The resolved recipe with only its own [bake] section.
std::string recipe_with_own_settings(const Recipe& recipe);

std::string toml_value(const Literal& literal);

}  // namespace texkiln
