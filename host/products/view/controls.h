// What the page lets a user change of a source.
#pragma once

#include "host/frontends/recipe/recipe.h"
#include "host/products/report/json.h"
#include "host/support/request.h"

namespace texkiln {

struct Control {
    /// A `fixed` one is only shown. Free text could name a file.
    enum class Kind { number, whole, choice, color, vector, fixed };

    std::string name, help;
    Kind kind;
    Json value;
    std::optional<std::pair<double, double>> range = {};
    std::vector<std::string> choices = {};

    Json json() const;
    /// A value from the page, as `--set` takes it. Throws an InputError if it is not of this kind.
    std::string text_of(const Json& given) const;
};

/// A recipe's values that are not formulas, or a pattern's or a shader's parameters.
std::vector<Control> list_controls(const Request& request, const Recipe& recipe);

}  // namespace texkiln
