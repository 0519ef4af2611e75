// Sources in languages that something outside the library turns into recipes.
#pragma once

#include <optional>

#include "host/texkiln.h"

namespace texkiln {

/// None if the source is not in such a language.
std::optional<Translation> translate(const Request& request);

}  // namespace texkiln
