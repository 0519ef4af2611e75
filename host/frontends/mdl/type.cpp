// The types of the Material Definition Language, and what converts to what.
#include "host/frontends/mdl/type.h"

#include <fmt/core.h>

#include <array>
#include <map>

namespace texkiln::mdl {

std::string Type::text() const {
    constexpr std::array names{"bool", "int", "float", "string", "", "", "auto"};
    const std::string base_name = names[static_cast<int>(base)];
    const std::string name = definition != nullptr ? definition->name
                             : is_color            ? "color"
                             : columns > 1 ? fmt::format("{}{}x{}", base_name, columns, rows)
                             : rows > 1    ? fmt::format("{}{}", base_name, rows)
                                           : base_name;
    return is_array() ? name + "[" + (length >= 0 ? std::to_string(length) : "") + "]" : name;
}

std::optional<Type> built_in_type(std::string_view name) {
    static const auto types = [] {
        std::map<std::string, Type, std::less<>> all{
            {"color", color_type}, {"string", string_type}, {"auto", {}}};
        for (int rows = 1; rows <= 4; ++rows) {
            for (const Type& type : {Type{Base::boolean, rows}, Type{Base::integer, rows}}) {
                all[type.text()] = type;
            }
            for (int columns = 1; columns <= (rows > 1 ? 4 : 1); ++columns) {
                const Type type{Base::real, rows, columns};
                all[type.text()] = all["double" + type.text().substr(5)] = type;
            }
        }
        return all;
    }();
    const auto found = types.find(name);
    return found != types.end() ? std::optional(found->second) : std::nullopt;
}

std::optional<int> conversion_cost(const Type& from, const Type& to) {
    constexpr int generic_cost = 8;
    if (from == to ||
        (to.length == Type::deferred && from.is_array() && from.element() == to.element())) {
        return 0;
    }
    if (to.base == Base::automatic && (from.is_array() || !to.is_array())) {
        return generic_cost;
    }
    const bool has_same_shape = from.rows == to.rows && from.columns == to.columns;
    if (!from.is_numeric() || !to.is_numeric() || (!has_same_shape && !from.is_scalar())) {
        return std::nullopt;
    }
    if (to.is(Base::enumeration)) {
        return from == int_type ? std::optional(explicit_cost) : std::nullopt;
    }
    const bool is_enumerator = from.is(Base::enumeration);
    const int rise =
        static_cast<int>(to.base) - static_cast<int>(is_enumerator ? Base::integer : from.base);
    // Of two conversions that must be asked for, the one that loses nothing is nearer.
    return rise < 0                                          ? 2 * explicit_cost
           : !has_same_shape || from.is_color != to.is_color ? explicit_cost + rise
                                                             : rise + (is_enumerator ? 1 : 0);
}

}  // namespace texkiln::mdl
