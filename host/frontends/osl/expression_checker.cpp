// Gives each expression its type, and each name its meaning.
#include "host/frontends/osl/expression_checker.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/osl/operators.h"
#include "host/frontends/osl/overloads.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Expression::Kind;

std::string types_of(const std::vector<Expression*>& operands, std::string_view separator = ", ") {
    std::vector<std::string> types;
    types.reserve(operands.size());
    for (const Expression* const operand : operands) {
        types.push_back(operand->type.text());
    }
    return join(types, separator);
}

bool is_zero(const Expression& value) {
    return value.kind == Kind::literal && value.type.is_number() && value.number == 0;
}

/// Whether a type can be made of these, which may start with the name of a space.
bool can_construct(const Type& type, const std::vector<Expression*>& parts) {
    const auto is_string = [](const Expression* part) { return part->type == string_type; };
    if (parts.size() == 1 &&
        (is_assignable(type, parts[0]->type) || (type.is_number() && parts[0]->type.is_number()))) {
        return true;
    }
    if (parts.empty() || type.is_number() || !type.is_numeric()) {
        return false;
    }
    const auto numbers = parts.begin() + (is_string(parts[0]) ? 1 : 0);
    const auto count = parts.end() - numbers;
    const bool names_two_spaces = type.is(Base::matrix) && parts.size() == 2 &&
                                  std::all_of(parts.begin(), parts.end(), is_string);
    return names_two_spaces || ((count == 1 || count == type.size()) &&
                                std::all_of(numbers, parts.end(), [](const Expression* part) {
                                    return part->type.is_number();
                                }));
}

}  // namespace

Type ExpressionChecker::check(Expression& expression, const Type& expected) {
    return expression.type = type_of(expression, expected);
}

Type ExpressionChecker::type_of(Expression& expression, const Type& expected) {
    switch (expression.kind) {
        case Kind::literal: return expression.type;
        case Kind::name:
            expression.variable = context_.scope->variable(expression.text);
            if (expression.variable == nullptr) {
                fail(expression.place,
                     unknown_name("variable", expression.text, context_.scope->names(false)));
            }
            expression.variable->is_used = true;
            return expression.variable->type;
        case Kind::index: return check_index(expression);
        case Kind::member: return check_member(expression);
        case Kind::unary:
        case Kind::binary: return check_operator(expression, expected);
        case Kind::choice: return check_choice(expression, expected);
        case Kind::sequence:
            for (Expression* const operand : expression.operands) {
                if (check(*operand, expected).is(Base::list)) {
                    fail(operand->place, "braces need a type to stand for; use a constructor");
                }
            }
            return expression.operands.back()->type;
        case Kind::assignment: return check_assignment(expression);
        case Kind::replaced: return replaced_.back();
        case Kind::call: return check_call(expression, expected);
        case Kind::construction: return check_construction(expression);
        case Kind::list: return check_list(expression);
    }
    return {};
}

void ExpressionChecker::check_condition(Expression& condition) {
    if (!has_truth(check(condition))) {
        fail(condition.place, fmt::format("a condition cannot be a {}; compare it with something",
                                          condition.type.text()));
    }
}

void ExpressionChecker::check_stored(Expression& value, const Type& wanted) {
    if (value.kind == Kind::list && (value.type.is(Base::none) || value.type.is(Base::list))) {
        value.type = wanted;
        value.kind =
            wanted.is_array() || wanted.record != nullptr ? Kind::list : Kind::construction;
    }
    const Type given = check(value, wanted);
    const bool is_shorter = given.is_array() && given.length < wanted.length &&
                            is_equivalent(wanted.element(), given.element());
    if (wanted == int_type && given == float_type) {
        shader_.warn(value.place,
                     "this float is cut to an int; write (int) before it, if that is meant");
    } else if (!is_assignable(wanted, given) && !is_shorter &&
               !(wanted.is(Base::closure) && is_zero(value))) {
        fail(value.place,
             fmt::format(
                 "a {} cannot be stored as a {}{}", given.text(), wanted.text(),
                 given.is_triple() && wanted.is_number() ? "; pick a component, as with [0]" : ""));
    }
}

bool ExpressionChecker::note_write(const Expression& target) {
    if (target.kind == Kind::index || target.kind == Kind::member) {
        return note_write(*target.operands[0]);
    }
    if (target.kind != Kind::name) {
        return false;
    }
    Variable& variable = *target.variable;
    if (variable.is_parameter && !variable.is_output && !variable.is_written) {
        shader_.warn(target.place,
                     fmt::format("the parameter {} is written, so declare it as output",
                                 quote(variable.name)));
    }
    variable.is_written = true;
    context_.writes->insert(&variable);
    return true;
}

Type ExpressionChecker::check_index(Expression& index) {
    const Type whole = check(*index.operands[0]);
    if (check(*index.operands[1]) != int_type) {
        fail(index.operands[1]->place, "an index must be an int; write (int) before it");
    }
    if (!whole.is_array() && !whole.is_triple() && !whole.is(Base::matrix)) {
        fail(index.place, fmt::format("a {} has no components to index", whole.text()));
    }
    return whole.is_array() ? whole.element() : Type{Base::real, whole.is_triple() ? 0 : 4};
}

Type ExpressionChecker::check_member(Expression& member) {
    const Type whole = check(*member.operands[0]);
    if (whole.is(Base::record)) {
        const Struct::Field* const field = find_named(whole.record->fields, member.text);
        if (field == nullptr) {
            fail(member.place, unknown_name("field", member.text, names_of(whole.record->fields)));
        }
        member.number = field->offset;
        return field->type;
    }
    const size_t letter = member.text.size() == 1 ? std::string_view("xyzrgb").find(member.text)
                                                  : std::string_view::npos;
    if (!whole.is_triple() || letter == std::string_view::npos) {
        fail(member.place,
             fmt::format("a {} has no member {}; a triple has x, y and z, or r, g and b",
                         whole.text(), quote(member.text)));
    }
    member.number = static_cast<double>(letter % 3);
    return float_type;
}

Type ExpressionChecker::check_operator(Expression& operation, const Type& expected) {
    const std::vector<Expression*>& operands = operation.operands;
    const bool is_unary = operands.size() == 1;
    const bool gives_a_test = binary_result(operation.text, float_type, float_type) != float_type;
    for (Expression* const operand : operands) {
        check(*operand,
              gives_a_test && operation.text != "==" && operation.text != "!=" ? Type{} : expected);
    }
    const std::optional<Type> own =
        is_unary ? unary_result(operation.text, operands[0]->type)
                 : binary_result(operation.text, operands[0]->type, operands[1]->type);
    const std::string name = overload_name(operation.text, is_unary);
    std::vector<Function*> candidates = context_.scope->functions(name);
    if (operation.text == "!=") {
        const std::vector<Function*> more = context_.scope->functions("__operator__neq__");
        candidates.insert(candidates.end(), more.begin(), more.end());
    }
    Function* const overload = best_overload(candidates, operands, expected);
    const auto is_exact = [](const Expression* operand, const Variable* parameter) {
        return operand->type == parameter->type;
    };
    operation.function = nullptr;
    if (overload != nullptr &&
        (!own || std::equal(operands.begin(), operands.end(), overload->parameters.begin(),
                            overload->parameters.end(), is_exact))) {
        return bind(operation, *overload);
    }
    if (!own) {
        const bool wants_ints = !is_unary && !binary_result(operation.text, float_type, float_type);
        fail(operation.place,
             fmt::format("{} cannot take {}{}", quote(operation.text), types_of(operands, " and "),
                         operation.text == "%"        ? "; for floats, use mod()"
                         : wants_ints || name.empty() ? ""
                                                      : "; convert one, or define " + name));
    }
    return *own;
}

Type ExpressionChecker::check_choice(Expression& choice, const Type& expected) {
    check_condition(*choice.operands[0]);
    const Type yes = check(*choice.operands[1], expected);
    const Type no = check(*choice.operands[2], expected);
    if ((yes.is(Base::closure) && is_zero(*choice.operands[2])) ||
        (no.is(Base::closure) && is_zero(*choice.operands[1]))) {
        return {Base::closure};
    }
    const std::optional<Type> common = common_type(yes, no);
    if (!common || common->is_array() || common->is(Base::list)) {
        fail(choice.place, fmt::format("?: cannot choose between {} and {}; use if and else",
                                       yes.text(), no.text()));
    }
    return *common;
}

Type ExpressionChecker::check_assignment(Expression& assignment) {
    const Type target = check(*assignment.operands[0]);
    if (!note_write(*assignment.operands[0])) {
        fail(assignment.place,
             "only a variable, or a part of one, can be assigned; to compare, use ==");
    }
    replaced_.push_back(target);
    check_stored(*assignment.operands[1], target);
    replaced_.pop_back();
    return target;
}

Type ExpressionChecker::check_construction(Expression& construction) {
    const Type type = construction.type;
    std::vector<Expression*>& parts = construction.operands;
    for (Expression* const part : parts) {
        check(*part, parts.size() == 1 ? type : float_type);
    }
    if (!can_construct(type, parts)) {
        fail(construction.place,
             fmt::format("cannot make a {} of ({})", type.text(), types_of(parts)));
    }
    // Of all the spaces, only those of colour differ from one another.
    if (type.is(Base::color) && parts[0]->type == string_type) {
        Expression& plain = shader_.expressions.emplace_back(construction);
        plain.operands.erase(plain.operands.begin());
        construction = {Kind::call, construction.place, "__to_rgb", {parts[0], &plain}};
        return check_call(construction, type);
    }
    return type;
}

Type ExpressionChecker::check_list(Expression& list) {
    Type type = list.type;
    const std::vector<Expression*>& items = list.operands;
    if (!type.is_array() && type.record == nullptr) {
        for (Expression* const item : items) {
            check(*item);
        }
        return {Base::list};
    }
    if (type.length == Type::unsized) {
        check_limit(list.place, "the count of numbers in an array", std::ssize(items) * type.size(),
                    limits::array_numbers);
        type.length = std::max(static_cast<int>(items.size()), 1);
    }
    const size_t room = type.is_array() ? type.length : type.record->fields.size();
    if (items.size() > room) {
        fail(items[room]->place,
             fmt::format("a {} has room for only {} values", type.text(), room));
    }
    for (size_t i = 0; i < items.size(); ++i) {
        check_stored(*items[i], item_type(type, i));
    }
    return type;
}

Function* ExpressionChecker::resolve(Expression& call, const std::vector<Function*>& candidates,
                                     const Type& expected) {
    const auto attempt = [&](const Type& hint) {
        for (Expression* const argument : call.operands) {
            check(*argument, hint);
        }
        return best_overload(candidates, call.operands, expected);
    };
    Function* found = attempt(expected);
    if (found == nullptr && call.text.starts_with("spline") && call.operands.size() >= 6 &&
        !candidates.empty()) {
        // Knots that are given one by one become an array.
        const auto first = call.operands.begin() + 2;
        Expression& knots = shader_.expressions.emplace_back(
            Expression{Kind::list, (*first)->place, "{", {first, call.operands.end()}});
        call.operands = {call.operands[0], call.operands[1], &knots};
        found = attempt(expected);
    }
    const bool may_be_float = found == nullptr && expected.is_triple();
    found = may_be_float ? attempt(float_type) : found;
    if (may_be_float && found != nullptr) {
        shader_.warn(call.place, fmt::format("an argument of {} could be a float or a triple, and "
                                             "is taken as a float; write (float) before it",
                                             quote(call.text)));
    }
    return found;
}

void ExpressionChecker::refuse_call(const Expression& call,
                                    const std::vector<Function*>& candidates) const {
    if (call.text == context_.function->name) {
        fail(call.place, fmt::format("{} calls itself, and OSL has no recursion; use a loop",
                                     quote(call.text)));
    }
    if (candidates.empty()) {
        const bool comes_later = find_named(shader_.functions, call.text) != nullptr;
        fail(call.place, comes_later
                             ? fmt::format("{} is not in sight here; define it before it is "
                                           "called, as OSL has no recursion",
                                           quote(call.text))
                             : unknown_name("function", call.text, context_.scope->names(true)));
    }
    constexpr size_t most_shown = 6;
    std::vector<std::string> signatures;
    for (auto each = candidates.rbegin();
         each != candidates.rend() && signatures.size() < most_shown; ++each) {
        signatures.push_back((*each)->signature());
    }
    fail(call.place,
         fmt::format("{} cannot take ({}); use {}{}", quote(call.text), types_of(call.operands),
                     join(signatures, ", or "),
                     candidates.size() > most_shown ? ", or another of its forms" : ""));
}

Type ExpressionChecker::check_call(Expression& call, const Type& expected) {
    std::vector<Function*> candidates = context_.scope->functions(call.text);
    // The library's helpers trust their callers. One is called for a colour in another space.
    if (call.place.is_users() && call.text.starts_with("__") && call.text != "__to_rgb") {
        std::erase_if(candidates, [](const Function* each) {
            return each->place.file->origin == SourceFile::Origin::prelude;
        });
    }
    Function* function = resolve(call, candidates, expected);
    if (candidates.empty() && expected.is(Base::closure) &&
        find_named(shader_.functions, call.text) == nullptr) {
        shader_.warn(call.place,
                     fmt::format("{} is not declared, so it is taken as a renderer's own closure",
                                 quote(call.text)));
        function = context_.scope->functions("__closure").front();
    }
    if (function == nullptr) {
        refuse_call(call, candidates);
    }
    return bind(call, *function);
}

Type ExpressionChecker::bind(Expression& call, Function& function) {
    if (function.body == nullptr && function.place.is_users() &&
        !function.result.is(Base::closure)) {
        fail(call.place,
             fmt::format(
                 "{} has no body yet; define it before it is called, as OSL has no recursion",
                 quote(function.name)));
    }
    ensure_checked(function);
    call.function = &function;
    context_.writes->insert(function.writes.begin(), function.writes.end());
    for (size_t i = 0; i < call.operands.size(); ++i) {
        Expression& argument = *call.operands[i];
        if (i >= function.parameters.size()) {
            const std::string& option = i > 0 ? call.operands[i - 1]->text : call.text;
            if (function.body != nullptr && (option == "alpha" || option == "errormessage")) {
                note_write(argument);
            }
            continue;
        }
        const Variable& parameter = *function.parameters[i];
        if (argument.type.is(Base::list)) {
            check_stored(argument, parameter.type);
        }
        if (parameter.is_written || (parameter.is_output && function.body == nullptr)) {
            note_write(argument);
        }
    }
    return function.result;
}

}  // namespace texkiln::osl
