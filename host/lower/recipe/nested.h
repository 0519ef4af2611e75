// Finds the recipes that a recipe uses as nodes.
#pragma once

#include "host/frontends/recipe/recipe.h"

namespace texkiln {

/// Reads each one that `root.nested` lacks into it. Throws an InputError for a cycle.
void gather_nested(Recipe& root);

/// The recipe that a node of `parent` names, once they have been gathered.
Recipe nested_recipe(const Recipe& root, const Recipe& parent, const NodeSpec& node);

}  // namespace texkiln
