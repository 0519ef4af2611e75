// Checks what a recipe gives a node against the node's parameters.
#include "host/lower/nodes/arguments.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/lower/expressions/functions.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using Type = Parameter::Type;

constexpr Range finite_range{-1e30, 1e30};

class Binder {
public:
    Binder(Builder& builder, const Parameter& parameter, const Resolver& resolve)
        : builder_(builder),
          parameter_(parameter),
          resolve_(resolve),
          role_("'" + parameter.name + "'") {}

    Argument bind(const Literal& literal) const {
        Argument argument{true, 0, literal.flattened(), {}, {}, literal.location};
        if (parameter_.type == Type::number || parameter_.type == Type::integer) {
            argument.number = constant(literal);
        } else if (parameter_.type == Type::choice) {
            argument.number = choose(parameter_.name, argument.text, parameter_.choices);
        } else if (parameter_.type == Type::stops) {
            argument.stops = stops(literal);
        } else if (parameter_.is_per_texel()) {
            argument.value = per_texel(literal);
        }
        return argument;
    }

private:
    double in_range(double number) const {
        return check_range(parameter_.name, number, parameter_.range.value_or(finite_range),
                           parameter_.type == Type::integer);
    }

    /// A plain number keeps a double's precision, which a large seed needs.
    double constant(const Literal& literal) const {
        if (literal.type == Literal::Type::number) {
            return in_range(literal.number);
        }
        const std::optional<float> known =
            evaluate(builder_, literal, resolve_).require_number(role_).known();
        if (!known) {
            throw InputError(
                fmt::format("{} must be one constant for the whole image, but this varies per "
                            "texel; use a number, or vary the node's position instead",
                            role_));
        }
        return in_range(*known);
    }

    Value checked(const Literal& literal) const {
        if (literal.type == Literal::Type::number) {
            return builder_.parameter(builder_.authors[builder_.graph.author].label + role_,
                                      in_range(literal.number));
        }
        Value value = evaluate(builder_, literal, resolve_);
        for (int component = 0; component < value.size(); ++component) {
            if (const std::optional<float> known = value[component].known()) {
                in_range(*known);
            }
        }
        return value;
    }

    Value color(const Literal& literal) const {
        const Value value = checked(literal);
        return call_function(builder_, "rgb",
                             {value.size() == 1 ? value : value.require_triple(role_)});
    }

    Value per_texel(const Literal& literal) const {
        if (parameter_.type == Type::color) {
            return color(literal);
        }
        Value value = checked(literal);
        if (parameter_.type == Type::any_value) {
            return value;
        }
        if (parameter_.type == Type::scalar ||
            (parameter_.type == Type::number_or_vector && value.size() == 1)) {
            return value.require_number(role_);
        }
        return value.require_triple(role_).as(ValueKind::vector);
    }

    std::vector<Stop> stops(const Literal& literal) const {
        const char* const form =
            "write stops as [[position, colour], ...], such as [[0, \"#000\"], [1, 0.5]]";
        if (literal.items.empty()) {
            throw InputError(form);
        }
        std::vector<Stop> found;
        for (const Literal& stop : literal.items) {
            if (stop.items.size() != 2) {
                throw LocatedError(stop.location, form);
            }
            found.push_back(located(stop.location, [&] {
                return Stop{constant(stop.items[0]), color(stop.items[1])};
            }));
        }
        std::stable_sort(found.begin(), found.end(),
                         [](const Stop& a, const Stop& b) { return a.position < b.position; });
        return found;
    }

    Builder& builder_;
    const Parameter& parameter_;
    const Resolver& resolve_;
    std::string role_;
};

}  // namespace

Argument bind_argument(Builder& builder, const Parameter& parameter,
                       const std::vector<Entry>& entries, const Resolver& resolve) {
    const Entry* const given = find_named(entries, parameter.name);
    if (given == nullptr && parameter.default_text.empty()) {
        return {};
    }
    const Literal literal =
        given != nullptr
            ? given->value
            : parameter.default_literal(builder.authors[builder.graph.author].location);
    return located(literal.location,
                   [&] { return Binder(builder, parameter, resolve).bind(literal); });
}

std::map<std::string, Argument, std::less<>> bind_arguments(Builder& builder, const NodeType& type,
                                                            const std::vector<Entry>& entries,
                                                            const Resolver& resolve) {
    for (const Entry& entry : entries) {
        if (!type.takes_any_key && find_named(type.parameters, entry.name) == nullptr) {
            throw LocatedError(entry.location, unknown_name(type.name + " key", entry.name,
                                                            names_of(type.parameters)));
        }
    }
    std::map<std::string, Argument, std::less<>> arguments;
    for (const Parameter& parameter : type.parameters) {
        const Entry* const given = find_named(entries, parameter.name);
        arguments[parameter.name] =
            parameter.is_deferred ? Argument{.present = true,
                                             .text = given != nullptr ? given->value.flattened()
                                                                      : parameter.default_text}
                                  : bind_argument(builder, parameter, entries, resolve);
    }
    return arguments;
}

}  // namespace texkiln
