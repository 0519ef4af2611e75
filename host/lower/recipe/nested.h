// Finds the recipes that a recipe uses as nodes.
#pragma once

#include "host/lower/recipe/source.h"

namespace texkiln {

/// Reads each one that `root.nested` lacks into it. Throws an InputError for a cycle.
void gather_nested(Recipe& root, const ShaderReader& read_shader);

/// Whether a value is text that some recipe node has as its path, and so is no expression.
bool is_path_value(const Recipe& recipe, const Entry& value);

/// The recipe that a node of `parent` names, once they have been gathered.
Recipe nested_recipe(const Recipe& root, const Recipe& parent, const NodeSpec& node);

}  // namespace texkiln
