// Writes the recipe that --mapping and --assign are shorthands for.
#pragma once

#include "host/frontends/recipe/settings.h"
#include "host/lower/recipe/source.h"

namespace texkiln {

/// `source` has had its nested recipes gathered. Each of `slot_sources` is SLOT=SOURCE.
Recipe on_mesh(Recipe source, const Settings& settings,
               const std::vector<std::string>& slot_sources, const ShaderReader& read_shader);

}  // namespace texkiln
