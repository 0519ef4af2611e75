// The literals of a recipe.
#include "host/frontends/recipe/recipe.h"

#include <fmt/core.h>

#include "host/support/text.h"

namespace texkiln {

Literal Literal::from_text(std::string_view text, Location location) {
    const std::optional<double> number = parse_number(text);
    return {number ? Type::number : Type::text,
            number.value_or(0),
            std::string(text),
            {},
            std::move(location)};
}

Location Literal::location_at(size_t offset) const {
    Location place = location;
    for (const char c : std::string_view(text).substr(0, offset)) {
        place.line += c == '\n' && place.line != 0 ? 1 : 0;
        place.column = c == '\n' ? 1 : place.column + 1;
    }
    return place;
}

std::string Literal::flattened() const {
    std::vector<std::string> pieces;
    pieces.reserve(items.size());
    for (const Literal& item : items) {
        pieces.push_back(item.flattened());
    }
    return type == Type::list ? join(pieces, ",") : text;
}

bool Recipe::is_tileable() const {
    const Entry* const entry = find_named(bake, "tileable");
    return entry != nullptr && entry->value.text == "true";
}

}  // namespace texkiln
