// Works out what the names of types, constants and variables stand for.
#include "host/frontends/mdl/checker.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::mdl {

using Declared = Declaration::Kind;

void Checker::refuse_name(const Place& place, std::string_view kind, const std::string& name,
                          std::vector<std::string> known) {
    const size_t last = name.rfind("::");
    const std::string module = last == std::string::npos ? "" : name.substr(0, last);
    if (!module.empty()) {
        std::erase_if(known,
                      [&](const std::string& each) { return !each.starts_with(module + "::"); });
    }
    fail(place, known.empty() && !module.empty()
                    ? fmt::format("{} is not imported; write: import ::{}::*;", quote(name), module)
                    : unknown_name(kind, name, known));
}

template <class Work>
void Checker::resolve(Entity& entity, const Work& work) {
    const Declaration& declaration = *entity.declaration;
    const osl::Nesting nesting(depth_, declaration.place, limits::shader_depth);
    if (std::exchange(entity.is_resolving, true)) {
        fail(declaration.place, fmt::format("{} is defined by itself", quote(declaration.name)));
    }
    work();
    entity.is_resolving = false;
}

std::optional<Type> Checker::named_type(const std::string& name, const Scope& scope) {
    if (const std::optional<Type> built_in = built_in_type(name)) {
        return built_in;
    }
    const Entities found = scope.find(name, &Entity::is_type);
    return found.empty() ? std::nullopt : std::optional(type_of(*found[0]));
}

Type Checker::type(const TypeName& name, Scope& scope) {
    const std::optional<Type> element = named_type(name.name, scope);
    if (!element) {
        std::vector<std::string> known = scope.names(&Entity::is_type);
        known.insert(known.end(), {"bool", "int", "float", "float2", "float3", "float4", "color"});
        refuse_name(name.place, "type", name.name, known);
    }
    if (!name.is_array) {
        return *element;
    }
    if (element->is_array()) {
        fail(name.place, "MDL has no arrays of arrays; put the inner one in a struct");
    }
    if (name.length == nullptr) {
        return element->array_of(Type::deferred);
    }
    const int length = constant_integer(*name.length, scope);
    if (length < 0) {
        fail(name.length->place, "an array's length cannot be negative");
    }
    check_limit(name.place, "the count of numbers in an array",
                int64_t{length} * emit_.lowered(*element).size(), limits::array_numbers);
    return element->array_of(length);
}

Type Checker::type_of(Entity& entity) {
    if (!entity.type) {
        resolve(entity, [&] {
            const Declaration& declaration = *entity.declaration;
            entity.type = declaration.kind == Declared::alias ? type(declaration.type, *entity.home)
                          : declaration.kind == Declared::structure ? define_structure(entity)
                                                                    : define_enumeration(entity);
        });
    }
    return entity.type.value_or(Type{});
}

Type Checker::define_structure(Entity& entity) {
    const Declaration& declaration = *entity.declaration;
    Definition& definition = definitions_.emplace_back(Definition{declaration.name, &entity});
    osl::Struct& lowered = emit_.shader.structs.emplace_back(osl::Struct{declaration.name});
    for (const Declaration* const field : declaration.members) {
        const Type own = type(field->type, *entity.home);
        if (own.length == Type::deferred || own.base == Base::automatic) {
            fail(field->place, "a field needs a type, and a length if it is an array");
        }
        definition.fields.push_back({field->name, own, lowered.size});
        lowered.fields.push_back({field->name, emit_.lowered(own), lowered.size});
        lowered.size += lowered.fields.back().type.size();
        check_limit(field->place, "the count of numbers in a struct", lowered.size,
                    limits::array_numbers);
    }
    if (lowered.fields.empty()) {
        lowered.fields.push_back({"", osl::int_type, lowered.size++});
    }
    definition.lowered = &lowered;
    definition.is_resource = !declaration.place.is_users() && !declaration.annotations.empty() &&
                             declaration.annotations[0]->text == "resource";
    return {.base = Base::structure, .definition = &definition};
}

Type Checker::define_enumeration(Entity& entity) {
    Definition& definition =
        definitions_.emplace_back(Definition{entity.declaration->name, &entity});
    const Type made{.base = Base::enumeration, .definition = &definition};
    uint32_t next = 0;
    for (const Declaration* const member : entity.declaration->members) {
        next = member->value != nullptr ? constant_integer(*member->value, *entity.home) : next;
        definition.values.push_back({member->name, static_cast<int>(next++)});
        entity.home->find(member->name, &Entity::is_value)[0]->value =
            emit_.number(member->place, made, definition.values.back().value);
    }
    return made;
}

Value Checker::value_of(Entity& entity) {
    if (!entity.value && entity.partner != nullptr) {
        type_of(*entity.partner);
    }
    if (entity.value) {
        return *entity.value;
    }
    Value found{};
    resolve(entity, [&] {
        const Declaration& constant = *entity.declaration;
        found = initial_value(constant.place, type(constant.type, *entity.home), constant.value,
                              *entity.home);
        const std::optional<double> known = constant_number(*found.tree);
        if (known && (found.type != float_type || found.tree->kind == Emitter::Kind::literal)) {
            found = emit_.number(constant.place, found.type, *known);
            return;
        }
        const Value initial =
            std::exchange(found, emit_.variable(constant.place, constant.name, found.type));
        found.tree->variable->initial = initial.tree;
        emit_.shader.constants.push_back(found.tree->variable);
        constants_.insert(found.tree->variable);
    });
    entity.value = found;
    return found;
}

int Checker::constant_integer(const Expression& expression, Scope& scope) {
    const std::optional<double> known =
        constant_number(*emit_.coerce(value(expression, scope), int_type).tree);
    if (!known) {
        fail(expression.place, "this must be an int that is made of literals and constants");
    }
    return static_cast<int>(*known);
}

Value Checker::zero(const Place& place, const Type& type) {
    if (type.base == Base::automatic) {
        fail(place, "auto needs a value to take its type from");
    }
    if (type.is(Base::enumeration)) {
        return emit_.number(place, type, type.definition->values[0].value);
    }
    if (type.is(Base::structure)) {
        return invoke(place, signature(*type.definition->entity),
                      Arguments(type.definition->fields.size()));
    }
    if (type.is_array() && type.definition != nullptr && type.length > 0) {
        return emit_.shared({zero(place, type.element())}, [&](const Values& names) {
            return emit_.make(Emitter::Kind::list, place, type, Values(type.length, names[0]));
        });
    }
    return emit_.make(Emitter::Kind::list, place,
                      type.length == Type::deferred ? type.array_of(0) : type);
}

/// An initial value may be anything that the type's constructor would take.
Value Checker::initial_value(const Place& place, const Type& type, const Expression* initial,
                             Scope& scope) {
    if (initial == nullptr) {
        return zero(place, type);
    }
    const Value given = value(*initial, scope);
    if (given.type == string_type && type.is(Base::structure) && type.definition->is_resource) {
        return construct({.kind = Expression::Kind::call, .place = initial->place, .labels = {""}},
                         type, {given});
    }
    const bool loses_nothing =
        conversion_cost(given.type, type).value_or(INT32_MAX) < 2 * explicit_cost;
    return loses_nothing ? emit_.convert(given, type) : emit_.coerce(given, type);
}

void Checker::declare(const Declaration& declaration, Scope& scope, Statements& into) {
    if (declaration.kind != Declared::variable && declaration.kind != Declared::constant) {
        type_of(scope.declare(declaration));
        return;
    }
    const Value initial =
        initial_value(declaration.place, type(declaration.type, scope), declaration.value, scope);
    const bool is_constant = declaration.kind == Declared::constant;
    const std::optional<double> known = is_constant ? constant_number(*initial.tree) : std::nullopt;
    if (known && initial.type != float_type) {
        scope.declare(declaration).value = emit_.number(declaration.place, initial.type, *known);
        return;
    }
    const Value variable = emit_.variable(declaration.place, declaration.name, initial.type);
    if (is_constant) {
        constants_.insert(variable.tree->variable);
    }
    scope.declare(declaration).value = variable;
    into.push_back(emit_.declaration(variable, initial));
}

Value Checker::default_of(const Signature::Parameter& parameter, Scope& scope) {
    const Declaration& declaration = *parameter.declaration;
    return initial_value(declaration.place, type(declaration.type, scope), parameter.initial,
                         parameter.initial_scope != nullptr ? *parameter.initial_scope : scope);
}

void Checker::bind(const Declaration& parameter, const Value& value, Scope& scope) {
    scope.declare(parameter).value = value;
    if (const std::string& length = parameter.type.deferred_length; !length.empty()) {
        const Declaration& named =
            declarations_.emplace_back(Declaration{Declared::constant, length, parameter.place});
        scope.declare(named).value = emit_.number(parameter.place, int_type, value.type.length);
    }
}

}  // namespace texkiln::mdl
