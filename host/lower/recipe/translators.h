// Sources in languages that something outside the library turns into recipes.
#pragma once

#include <functional>
#include <optional>

#include "host/support/request.h"

namespace texkiln {

using Translator = std::function<Translation(const Request&)>;

void register_translator(const std::string& ending, Translator translator);

/// None if the source is not in such a language.
std::optional<Translation> translate(const Request& request);

}  // namespace texkiln
