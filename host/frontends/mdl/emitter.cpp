// Builds the tree that OSL's lowering takes, out of values with MDL's types.
#include "host/frontends/mdl/emitter.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Kind = Emitter::Kind;

bool is_cheap(const osl::Expression& tree) {
    return tree.kind == Kind::literal || tree.kind == Kind::name ||
           ((tree.kind == Kind::member || tree.kind == Kind::unary) && is_cheap(*tree.operands[0]));
}

std::optional<double> of_integers(std::string_view symbol, int64_t a, int64_t b) {
    const std::map<std::string_view, int64_t> results{{"+", a + b},
                                                      {"-", a - b},
                                                      {"*", a * b},
                                                      {"/", b != 0 ? a / b : 0},
                                                      {"%", b != 0 ? a % b : 0},
                                                      {"&", a & b},
                                                      {"|", a | b},
                                                      {"^", a ^ b},
                                                      {"<<", a << (b & 31)},
                                                      {">>", a >> (b & 31)}};
    const auto found = results.find(symbol);
    return found != results.end() ? std::optional<double>(static_cast<int32_t>(found->second))
                                  : std::nullopt;
}

std::optional<double> of_floats(std::string_view symbol, double a, double b) {
    const std::map<std::string_view, double> results{
        {"+", a + b}, {"-", a - b}, {"*", a * b}, {"/", b != 0 ? a / b : 0}};
    const auto found = results.find(symbol);
    return found != results.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace

std::string types_of(const Values& values) {
    std::vector<std::string> types(values.size());
    std::ranges::transform(values, types.begin(), [](const Value& v) { return v.type.text(); });
    return join(types);
}

std::optional<double> constant_number(const osl::Expression& tree) {
    const bool is_whole = tree.type == osl::int_type;
    if (tree.kind == Kind::literal) {
        return tree.type.is_number() ? std::optional(tree.number) : std::nullopt;
    }
    const bool is_negation = tree.kind == Kind::unary && tree.text == "-";
    if (tree.kind != Kind::binary && tree.kind != Kind::construction && !is_negation) {
        return std::nullopt;
    }
    const auto a = tree.kind == Kind::binary ? constant_number(*tree.operands[0]) : 0;
    const auto b = constant_number(*tree.operands.back());
    if (!a || !b || (is_whole && !(std::abs(*a) <= 0x1p31 && std::abs(*b) <= 0x1p31))) {
        return std::nullopt;
    }
    const std::string symbol = tree.kind == Kind::construction ? "+" : tree.text;
    return is_whole ? of_integers(symbol, static_cast<int64_t>(*a), static_cast<int64_t>(*b))
                    : of_floats(symbol, *a, *b);
}

osl::Type Emitter::lowered(const Type& type) {
    // OSL has no empty arrays, so one keeps an element that nothing reads.
    const int length = type.is_array() ? std::max(type.length, 1) : 0;
    const osl::Base scalar = type.base == Base::real     ? osl::Base::real
                             : type.base == Base::string ? osl::Base::string
                                                         : osl::Base::integer;
    if (type.base == Base::structure) {
        return {osl::Base::record, length, type.definition->lowered};
    }
    if (type.components() == 1) {
        return {scalar, length};
    }
    if (type.base == Base::real && type.components() == 3) {
        return {type.is_color ? osl::Base::color : osl::Base::vector, length};
    }
    const osl::Struct*& known = vectors_[type.element().text()];
    if (known == nullptr) {
        osl::Struct& made = shader.structs.emplace_back(osl::Struct{type.element().text()});
        for (; made.size < type.components(); ++made.size) {
            made.fields.push_back({std::to_string(made.size), {scalar}, made.size});
        }
        known = &made;
    }
    return {osl::Base::record, length, known};
}

Value Emitter::make(Kind kind, const Place& place, const Type& type, const Values& operands,
                    std::string text) {
    check_limit(place, "the number of operations in the module's functions",
                std::ssize(shader.expressions), limits::shader_tokens);
    osl::Expression& made = shader.expressions.emplace_back(
        osl::Expression{kind, place, std::move(text), {}, lowered(type)});
    for (const Value& operand : operands) {
        made.operands.push_back(operand.tree);
    }
    return {&made, type};
}

Value Emitter::placed(const Value& value, const Place& place) {
    const Value made = make(value.tree->kind, place, value.type);
    *made.tree = *value.tree;
    made.tree->place = place;
    return made;
}

Value Emitter::number(const Place& place, const Type& type, double value) {
    const Value made = make(Kind::literal, place, type);
    made.tree->number = value;
    return made;
}

Value Emitter::text(const Place& place, std::string value) {
    return make(Kind::literal, place, string_type, {}, std::move(value));
}

Value Emitter::variable(const Place& place, std::string name, const Type& type) {
    const Value made = make(Kind::name, place, type, {}, name);
    made.tree->variable = shader.add_variable(std::move(name), made.tree->type, place);
    return made;
}

Value Emitter::part(const Value& whole, const Type& type, int offset) {
    const Value made = make(Kind::member, whole.place(), type, {whole});
    made.tree->number = offset;
    return made;
}

Values Emitter::components(const Value& whole) {
    Values parts;
    for (int i = 0; i < whole.type.components(); ++i) {
        parts.push_back(whole.type.is_scalar() ? whole : part(whole, whole.type.component(), i));
    }
    return parts;
}

Value Emitter::call(const Place& place, const osl::Function& function, const Type& result,
                    const Values& arguments) {
    const Value made = make(Kind::call, place, result, arguments, function.name);
    made.tree->function = &function;
    return made;
}

osl::Statement* Emitter::statement(osl::Statement::Kind kind, const Place& place,
                                   osl::Expression* expression, Statements body) {
    return &shader.statements.emplace_back(
        osl::Statement{kind, place, expression, std::move(body)});
}

osl::Statement* Emitter::declaration(const Value& variable, const Value& initial) {
    osl::Statement* const made = statement(osl::Statement::Kind::declaration, variable.place());
    made->variables = {variable.tree->variable};
    variable.tree->variable->initial = initial.tree;
    return made;
}

Value Emitter::run(const Values& parameters, const Values& arguments, Statements statements,
                   const Value& result) {
    const Place& place = result.place();
    osl::Function& function =
        shader.functions.emplace_back(osl::Function{"", place, result.tree->type});
    for (const Value& parameter : parameters) {
        function.parameters.push_back(parameter.tree->variable);
    }
    statements.push_back(statement(osl::Statement::Kind::leave_function, place, result.tree));
    function.body = statement(osl::Statement::Kind::block, place, nullptr, std::move(statements));
    return call(place, function, result.type, arguments);
}

Value Emitter::after(Statements statements, const Value& result) {
    return run({}, {}, std::move(statements), result);
}

Value Emitter::shared(const Values& operands, const Formula& formula) {
    Values parameters;
    Values arguments;
    Values names = operands;
    for (Value& name : names) {
        if (!is_cheap(*name.tree)) {
            arguments.push_back(name);
            parameters.push_back(name = variable(name.place(), "", name.type));
        }
    }
    return arguments.empty() ? formula(names) : run(parameters, arguments, {}, formula(names));
}

Value Emitter::elementwise(const Place& place, const Values& operands, const Formula& formula) {
    Type shape = float_type;
    for (const Value& operand : operands) {
        if (operand.type.components() == 1) {
            continue;
        }
        if (!shape.is_scalar() && operand.type.of(Base::integer) != shape.of(Base::integer)) {
            fail(place, fmt::format("these have different sizes: {}", types_of(operands)));
        }
        shape = shape.is_color ? shape : operand.type;
    }
    if (shape.is_scalar()) {
        return formula(operands);
    }
    return shared(operands, [&](const Values& names) {
        Values results;
        for (int i = 0; i < shape.components(); ++i) {
            Values scalars = names;
            for (Value& each : scalars) {
                each = each.type.is_scalar() ? each : part(each, each.type.component(), i);
            }
            results.push_back(formula(scalars));
        }
        return make(Kind::list, place, shape.of(results[0].type.base), results);
    });
}

Value Emitter::convert_scalar(const Value& value, const Type& type) {
    if (type == bool_type && value.tree->kind == Kind::literal) {
        return number(value.place(), type, value.tree->number != 0 ? 1 : 0);
    }
    if (type == bool_type && value.type != bool_type) {
        return make(Kind::binary, value.place(), type, {value, number(value.place(), int_type, 0)},
                    "!=");
    }
    if (value.tree->kind == Kind::literal && type == float_type) {
        return number(value.place(), type, value.tree->number);
    }
    return lowered(type) == value.tree->type
               ? Value{value.tree, type}
               : make(Kind::construction, value.place(), type, {value});
}

Value Emitter::convert(const Value& value, const Type& type) {
    if (value.type == type || !type.is_numeric()) {
        return value;
    }
    if (type.is_scalar()) {
        return convert_scalar(value, type);
    }
    return shared({value}, [&](const Values& names) {
        Values parts = components(names[0]);
        parts.resize(type.components(), parts[0]);
        for (int i = 0; i < type.components(); ++i) {
            const bool is_off_diagonal =
                type.is_matrix() && value.type.is_scalar() && i / type.rows != i % type.rows;
            parts[i] = is_off_diagonal ? number(value.place(), float_type, 0)
                                       : convert_scalar(parts[i], type.component());
        }
        return make(Kind::list, value.place(), type, parts);
    });
}

Value Emitter::coerce(const Value& value, const Type& type) {
    const std::optional<int> cost = conversion_cost(value.type, type);
    if (!cost) {
        fail(value.place(), fmt::format("this has the type {}, where {} is needed",
                                        value.type.text(), type.text()));
    }
    if (*cost >= explicit_cost) {
        shader.warn(value.place(),
                    fmt::format("this {0} is converted to {1}, which newer compilers refuse; write "
                                "{1}(...) around it",
                                value.type.text(), type.text()));
    }
    return convert(value, type);
}

}  // namespace texkiln::mdl
