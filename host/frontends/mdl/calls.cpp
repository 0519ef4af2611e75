// Checks calls and constructors, and the functions that they call.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "host/frontends/mdl/checker.h"
#include "host/frontends/mdl/operators.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Declared = Declaration::Kind;
using Tree = Emitter::Kind;

/// The parameter that an argument is for. It is past the last if there is none.
size_t position_of(const Signature& callee, const Expression& call, size_t argument) {
    const auto is_named = [&](const Signature::Parameter& parameter) {
        return parameter.declaration->name == call.labels[argument];
    };
    return call.labels[argument].empty()
               ? argument
               : std::ranges::find_if(callee.parameters, is_named) - callee.parameters.begin();
}

/// Nothing, if it cannot take them. A struct's field needs no default.
std::optional<int> call_cost(const Signature& callee, const Expression& call, const Values& given) {
    std::vector<bool> is_given(callee.parameters.size());
    int total = 0;
    for (size_t i = 0; i < given.size(); ++i) {
        const size_t at = position_of(callee, call, i);
        if (at >= is_given.size() || is_given[at]) {
            return std::nullopt;
        }
        is_given[at] = true;
        const Type& type = given[i].type;
        const std::optional<int> cost =
            conversion_cost(callee.is_elementwise && type.is_numeric() ? type.component() : type,
                            callee.parameters[at].type);
        if (!cost) {
            return std::nullopt;
        }
        total += *cost;
    }
    for (size_t i = 0; i < is_given.size() && !callee.entity->is_type(); ++i) {
        if (!is_given[i] && callee.parameters[i].initial == nullptr) {
            return std::nullopt;
        }
    }
    return total;
}

Arguments in_order(const Signature& callee, const Expression& call, const Values& given) {
    Arguments arguments(callee.parameters.size());
    for (size_t i = 0; i < given.size(); ++i) {
        arguments[position_of(callee, call, i)] = given[i];
    }
    return arguments;
}

std::string spelling(const Signature& callee) {
    std::vector<std::string> parameters;
    parameters.reserve(callee.parameters.size());
    for (const Signature::Parameter& parameter : callee.parameters) {
        parameters.push_back(parameter.type.text() + " " + parameter.declaration->name +
                             (parameter.initial != nullptr ? " = ..." : ""));
    }
    return "(" + join(parameters) + ")";
}

[[noreturn]] void refuse_call(const Expression& call, const std::vector<const Signature*>& forms,
                              const Values& given) {
    std::vector<std::string> known;
    std::vector<std::string> spellings;
    for (const Signature* const form : forms) {
        spellings.push_back(spelling(*form));
        for (const Signature::Parameter& parameter : form->parameters) {
            known.push_back(parameter.declaration->name);
        }
    }
    for (size_t i = 0; i < given.size(); ++i) {
        if (!call.labels[i].empty() && std::ranges::count(known, call.labels[i]) == 0) {
            fail(call.operands[i]->place,
                 unknown_name(call.text + " parameter", call.labels[i], known));
        }
    }
    spellings.resize(std::min<size_t>(spellings.size(), 4));
    fail(call.place, fmt::format("{} cannot take ({}); it takes {}", quote(call.text),
                                 types_of(given), join(spellings, ", or ")));
}

/// The components of a vector, a colour or a matrix may be named in any order.
Values by_label(const Expression& call, const Values& given) {
    const auto rank = [&](size_t i) {
        const std::string& label = call.labels[i];
        return std::pair(label.empty() ? 0 : std::string_view("rgbxyzw").find(label[0]) + 1, label);
    };
    std::vector<size_t> order(given.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, rank);
    Values sorted;
    for (const size_t i : order) {
        sorted.push_back(given[i]);
    }
    return sorted;
}

}  // namespace

const Signature& Checker::signature(Entity& entity) {
    if (const auto known = signatures_.find(&entity); known != signatures_.end()) {
        return known->second;
    }
    const Declaration& declaration = *entity.declaration;
    if (declaration.kind == Declared::variant) {
        return signatures_.emplace(&entity, variant_signature(entity)).first->second;
    }
    Signature made{&entity};
    made.is_elementwise = !declaration.place.is_users() && !declaration.annotations.empty() &&
                          declaration.annotations[0]->text == "elementwise";
    std::set<std::string> lengths;
    for (const Declaration* const parameter : declaration.members) {
        TypeName name = parameter->type;
        lengths.insert(name.deferred_length);
        if (name.length != nullptr && name.length->kind == Expression::Kind::name &&
            lengths.contains(name.length->text)) {
            name.length = nullptr;
        }
        made.parameters.push_back({parameter, type(name, *entity.home), parameter->value});
    }
    return signatures_.emplace(&entity, std::move(made)).first->second;
}

/// A variant is what it calls, with those arguments as its defaults.
Signature Checker::variant_signature(Entity& entity) {
    const Expression& body = *entity.declaration->value;
    const osl::Nesting nesting(depth_, body.place, limits::shader_depth);
    const Expression& target = body.kind == Expression::Kind::let ? *body.operands[0] : body;
    Entities candidates = entity.home->find(target.text, &Entity::is_function);
    std::erase(candidates, &entity);
    if (const std::optional<Type> named = named_type(target.text, *entity.home);
        named && named->is(Base::structure)) {
        candidates = {named->definition->entity};
    }
    if (target.kind != Expression::Kind::call || candidates.empty()) {
        fail(target.place, "a variant must be a call to a material or function that is in sight");
    }
    std::vector<const Expression*> defaults = target.operands;
    for (size_t i = 0; &target != &body && i < defaults.size(); ++i) {
        Expression& wrapped = expressions_.emplace_back(body);
        wrapped.operands = {defaults[i]};
        defaults[i] = &wrapped;
    }
    Signature made = overload(target, candidates, values(defaults, *entity.home));
    for (size_t i = 0; i < defaults.size(); ++i) {
        Signature::Parameter& parameter = made.parameters[position_of(made, target, i)];
        parameter.initial = defaults[i];
        parameter.initial_scope = entity.home;
    }
    return made;
}

/// The nearest arguments win, then the fewest parameters, and then the first declaration.
const Signature& Checker::overload(const Expression& call, const Entities& candidates,
                                   const Values& given) {
    std::vector<const Signature*> forms;
    const Signature* best = nullptr;
    std::pair<int, size_t> lowest;
    for (Entity* const candidate : candidates) {
        const Signature& form = *forms.emplace_back(&signature(*candidate));
        const std::optional<int> cost = call_cost(form, call, given);
        if (cost && (best == nullptr || std::pair(*cost, form.parameters.size()) < lowest)) {
            best = &form;
            lowest = {*cost, form.parameters.size()};
        }
    }
    if (best == nullptr) {
        refuse_call(call, forms, given);
    }
    return *best;
}

Value Checker::call(const Expression& expression, Scope& scope) {
    const Values given = values(expression.operands, scope);
    if (!expression.place.is_users() && expression.text.starts_with("osl::")) {
        return call_prelude(expression, given);
    }
    if (!expression.place.is_users() && expression.text == "__transpose") {
        return transposed(emit_, given[0]);
    }
    if (expression.type.is_array || named_type(expression.text, scope)) {
        return construct(expression, type(expression.type, scope), given);
    }
    const Entities candidates = scope.find(expression.text, &Entity::is_function);
    if (candidates.empty()) {
        refuse_name(expression.place, "function", expression.text,
                    scope.names(&Entity::is_function));
    }
    const Signature& callee = overload(expression, candidates, given);
    if (!callee.is_elementwise) {
        return invoke(expression.place, callee, in_order(callee, expression, given));
    }
    return emit_.elementwise(expression.place, given, [&](const Values& scalars) {
        return invoke(expression.place, callee, in_order(callee, expression, scalars));
    });
}

/// Our own modules call OSL's library, as `osl::noise(p)`. What gives nothing there gives false.
Value Checker::call_prelude(const Expression& expression, const Values& given) {
    std::vector<osl::Expression*> trees(given.size());
    std::ranges::transform(given, trees.begin(), &Value::tree);
    const osl::Function* const function = find_in_prelude_(expression.text.substr(5), trees);
    if (function == nullptr) {
        fail(expression.place,
             fmt::format("{} cannot take ({})", quote(expression.text), types_of(given)));
    }
    for (size_t i = 0; i < function->parameters.size(); ++i) {
        if (function->parameters[i]->is_output) {
            note_write(*trees[i]);
        }
    }
    const osl::Type& result = function->result;
    const Value made = emit_.call(expression.place, *function,
                                  result == osl::int_type       ? int_type
                                  : result == osl::string_type  ? string_type
                                  : result.is(osl::Base::color) ? color_type
                                  : result.is_triple()          ? Type{Base::real, 3}
                                                                : float_type,
                                  given);
    return result.size() > 0 ? made
                             : emit_.make(Tree::sequence, expression.place, bool_type,
                                          {made, emit_.number(expression.place, bool_type, 0)});
}

Value Checker::construct(const Expression& expression, const Type& type, Values given) {
    const Place& place = expression.place;
    if (given.empty()) {
        return zero(place, type);
    }
    if (given.size() == 1 && expression.labels[0].empty() &&
        (type.is(Base::automatic) || conversion_cost(given[0].type, type) == 0)) {
        return given[0];
    }
    if (type.is_array()) {
        return construct_array(place, type, given);
    }
    if (type.is_color && given[0].type.is_array()) {
        return invoke_built_in(place, "__spectrum", given);
    }
    if (!type.is(Base::structure)) {
        return type.is_numeric()
                   ? construct_numeric(emit_, place, type, by_label(expression, given))
                   : emit_.coerce(given.back(), type);
    }
    for (Value& each : given) {
        const bool is_name = &each == given.data() && expression.labels[0].empty();
        if (type.definition->is_resource && !each.tree->text.empty() &&
            each.tree->kind == Tree::literal &&
            (is_name || expression.labels[&each - given.data()] == "name")) {
            each.tree->text = modules_.resource(each.tree->text, place);
        }
    }
    const Signature& callee = overload(expression, {type.definition->entity}, given);
    return invoke(place, callee, in_order(callee, expression, given));
}

Value Checker::construct_array(const Place& place, Type type, Values items) {
    type = type.base == Base::automatic ? items[0].type.array_of(type.length) : type;
    type.length = type.length == Type::deferred ? static_cast<int>(items.size()) : type.length;
    if (type.length != std::ssize(items)) {
        fail(place, fmt::format("a {} takes {} values, but this gives {}", type.text(), type.length,
                                items.size()));
    }
    check_limit(place, "the count of numbers in an array",
                int64_t{type.length} * emit_.lowered(type.element()).size(), limits::array_numbers);
    for (Value& item : items) {
        // A table of ones and zeros is the usual way to write an array of bool.
        const bool is_bit = type.base == Base::boolean && item.type == int_type;
        item = is_bit ? emit_.convert(item, bool_type) : item;
        item = emit_.coerce(item, type.element());
    }
    return emit_.make(Tree::list, place, type, items);
}

Value Checker::invoke_built_in(const Place& place, const std::string& name,
                               const Values& arguments) {
    Expression call{Expression::Kind::call, place, name};
    call.labels.resize(arguments.size());
    const Signature& callee =
        overload(call, modules_.built_ins().find(name, &Entity::is_function), arguments);
    return invoke(place, callee, in_order(callee, call, arguments));
}

Value Checker::invoke(const Place& place, const Signature& callee, const Arguments& arguments) {
    Arguments converted = arguments;
    Values given;
    for (size_t i = 0; i < converted.size(); ++i) {
        if (std::optional<Value>& argument = converted[i]) {
            argument = given.emplace_back(emit_.coerce(*argument, callee.parameters[i].type));
        }
    }
    const Instance& found = instance(place, callee, converted);
    return emit_.call(place, *found.function, found.result, given);
}

/// A parameter that is not given becomes a variable, which starts with its default.
const Checker::Instance& Checker::instance(const Place& place, const Signature& callee,
                                           const Arguments& arguments) {
    std::vector<std::optional<Type>> types;
    for (const std::optional<Value>& argument : arguments) {
        types.push_back(argument ? std::optional(argument->type) : std::nullopt);
    }
    for (auto [known, end] = instances_.equal_range(&callee); known != end; ++known) {
        if (known->second.given == types) {
            return known->second;
        }
    }
    const Declaration& declaration = *callee.entity->declaration;
    const osl::Nesting nesting(depth_, place, limits::shader_depth);
    osl::Function& function =
        emit_.shader.functions.emplace_back(osl::Function{declaration.name, declaration.place, {}});
    Frame outer = std::exchange(frame_, {});
    Scope& scope = open_scope(*callee.entity->home);
    Values variables;
    Statements body;
    for (size_t i = 0; i < arguments.size(); ++i) {
        const Declaration& parameter = *callee.parameters[i].declaration;
        const std::optional<Value>& given = arguments[i];
        const Value start = given ? emit_.coerce(*given, type(parameter.type, scope))
                                  : default_of(callee.parameters[i], scope);
        const Value& variable =
            variables.emplace_back(emit_.variable(parameter.place, parameter.name, start.type));
        bind(parameter, variable, scope);
        if (!given) {
            body.push_back(emit_.declaration(variable, start));
        }
    }
    if (!open_functions_.insert(callee.entity).second) {
        fail(place, fmt::format("{} calls itself, and MDL has no recursion; use a loop",
                                quote(declaration.name)));
    }
    define(callee, scope, variables, body);
    open_functions_.erase(callee.entity);
    // The lowering passes by reference, so a parameter that is written gets a copy.
    for (size_t i = 0; i < arguments.size(); ++i) {
        Value passed = variables[i];
        if (arguments[i] && passed.tree->variable->is_written) {
            passed = emit_.variable(passed.place(), "", passed.type);
            body.insert(body.begin(), emit_.declaration(variables[i], passed));
        }
        if (arguments[i]) {
            function.parameters.push_back(passed.tree->variable);
        }
    }
    const Type result = std::exchange(frame_, std::move(outer)).result;
    function.result = emit_.lowered(result);
    function.body = emit_.statement(osl::Statement::Kind::block, declaration.place, nullptr, body);
    return instances_.emplace(&callee, Instance{types, &function, result})->second;
}

void Checker::define(const Signature& callee, Scope& scope, const Values& parameters,
                     Statements& body) {
    Entity& entity = *callee.entity;
    const Declaration& defined =
        *(entity.partner != nullptr ? *entity.partner : entity).declaration;
    if (entity.is_type()) {
        body.push_back(
            returning(emit_.make(Tree::list, defined.place, type_of(entity), parameters)));
        return;
    }
    frame_.result = type(defined.type, scope);
    if (defined.value != nullptr) {
        body.push_back(returning(value(*defined.value, scope)));
    } else if (defined.body != nullptr) {
        body.push_back(block(defined.body->body, defined.body->place, scope));
    } else {
        fail(defined.place, fmt::format("{} has no body, so only the renderer that it was written "
                                        "for knows what it does",
                                        quote(defined.name)));
    }
    if (!frame_.has_return) {
        fail(defined.place, fmt::format("{} never returns a value", quote(defined.name)));
    }
}

}  // namespace texkiln::mdl
