// Checks expressions, apart from calls.
#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/mdl/checker.h"
#include "host/frontends/mdl/operators.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Kind = Expression::Kind;
using Tree = Emitter::Kind;

/// Whether `cast` may take one for the other: they hold the same things under other names.
bool is_compatible(const Type& a, const Type& b) {
    if (a.base != b.base || a.length != b.length || a.definition == nullptr) {
        return a == b;
    }
    return std::ranges::equal(a.definition->fields, b.definition->fields, is_compatible,
                              &Definition::Field::type, &Definition::Field::type);
}

}  // namespace

Value Checker::value(const Expression& expression, Scope& scope) {
    const Place& place = expression.place;
    const osl::Nesting nesting(depth_, place, limits::shader_depth);
    switch (expression.kind) {
        case Kind::boolean: return emit_.number(place, bool_type, expression.number);
        case Kind::integer: return emit_.number(place, int_type, expression.number);
        case Kind::real: return emit_.number(place, float_type, expression.number);
        case Kind::string: return emit_.text(place, expression.text);
        case Kind::name: return name(expression, scope);
        case Kind::member: return member(expression, scope);
        case Kind::index: return index(expression, scope);
        case Kind::call: return emit_.placed(call(expression, scope), place);
        case Kind::cast: return cast(expression, scope);
        case Kind::prefix:
        case Kind::postfix:
        case Kind::assignment: return assignment(expression, scope);
        case Kind::let: return let(expression, scope);
        default: break;
    }
    const Values operands = values(expression.operands, scope);
    switch (expression.kind) {
        case Kind::unary: return apply_unary(emit_, place, expression.text, operands[0]);
        case Kind::binary:
            return apply_binary(emit_, place, expression.text, operands[0], operands[1]);
        case Kind::choice:
            return choose(emit_, place, emit_.coerce(operands[0], bool_type), operands[1],
                          operands[2]);
        default: return emit_.make(Tree::sequence, place, operands.back().type, operands);
    }
}

Values Checker::values(const std::vector<const Expression*>& expressions, Scope& scope) {
    Values found;
    for (const Expression* const expression : expressions) {
        found.push_back(value(*expression, scope));
    }
    return found;
}

Value Checker::condition(const Expression& expression, Scope& scope) {
    return emit_.coerce(value(expression, scope), bool_type);
}

/// Our own modules see OSL's globals, as `osl::P`.
Value Checker::name(const Expression& expression, Scope& scope) {
    if (!expression.place.is_users() && expression.text.starts_with("osl::")) {
        osl::Variable& global = *find_named(emit_.shader.variables, expression.text.substr(5));
        global.is_used = true;
        const Value found =
            emit_.make(Tree::name, expression.place, {Base::real, global.type.size()});
        found.tree->variable = &global;
        return emit_.part(found, found.type, 0);
    }
    const Entities found = scope.find(expression.text, &Entity::is_value);
    if (found.empty()) {
        refuse_name(expression.place, "variable", expression.text, scope.names(&Entity::is_value));
    }
    return emit_.placed(value_of(*found[0]), expression.place);
}

Value Checker::member(const Expression& expression, Scope& scope) {
    const Value whole = value(*expression.operands[0], scope);
    if (whole.type.is(Base::structure)) {
        const auto& fields = whole.type.definition->fields;
        const Definition::Field* const field = find_named(fields, expression.text);
        if (field == nullptr) {
            fail(expression.place, unknown_name("field", expression.text, names_of(fields)));
        }
        return emit_.part(whole, field->type, field->offset);
    }
    const bool is_vector =
        whole.type.is_numeric() && !whole.type.is_matrix() && whole.type.rows > 1;
    const size_t offset = std::string_view("xyzw").substr(0, whole.type.rows).find(expression.text);
    if (!is_vector || expression.text.size() != 1 || offset == std::string_view::npos) {
        fail(expression.place,
             fmt::format("a {} has no member {}{}", whole.type.text(), quote(expression.text),
                         whole.type.is_color ? "; make it a float3, which has x, y and z" : ""));
    }
    return emit_.part(whole, whole.type.component(), static_cast<int>(offset));
}

Value Checker::index(const Expression& expression, Scope& scope) {
    const Values operands = values(expression.operands, scope);
    const Type& whole = operands[0].type;
    if (!whole.is_array() && whole.components() == 1) {
        fail(expression.place, fmt::format("a {} has no components to index", whole.text()));
    }
    const Type item = whole.is_array()    ? whole.element()
                      : whole.is_matrix() ? Type{Base::real, whole.rows}
                                          : whole.component();
    return emit_.make(Tree::index, expression.place, item,
                      {operands[0], emit_.coerce(operands[1], int_type)});
}

Value Checker::cast(const Expression& expression, Scope& scope) {
    const Value given = value(*expression.operands[0], scope);
    Type wanted = type(expression.type, scope);
    wanted.length = wanted.length == Type::deferred ? given.type.length : wanted.length;
    if (!is_compatible(given.type, wanted)) {
        fail(expression.place,
             fmt::format("cannot cast a {} to a {}", given.type.text(), wanted.text()));
    }
    return emit_.part(given, wanted, 0);
}

void Checker::note_write(const osl::Expression& target) {
    if (target.kind == Tree::index || target.kind == Tree::member) {
        note_write(*target.operands[0]);
        return;
    }
    if (target.kind != Tree::name || constants_.contains(target.variable)) {
        fail(target.place, "only a variable, or a part of one, can be assigned");
    }
    target.variable->is_written = true;
    for (const Breakable& around : frame_.breakables) {
        around.loop->writes.insert(target.variable);
    }
}

Value Checker::assignment(const Expression& expression, Scope& scope) {
    const Place& place = expression.place;
    const Values operands = values(expression.operands, scope);
    const Value& target = operands[0];
    note_write(*target.tree);
    Value stored = operands.size() > 1 ? operands[1] : emit_.number(place, int_type, 1);
    if (const std::string symbol(expression.text.begin(), expression.text.end() - 1);
        !symbol.empty()) {
        stored = apply_binary(emit_, place, symbol, emit_.make(Tree::replaced, place, target.type),
                              stored);
    }
    const Value made = emit_.make(Tree::assignment, place, target.type,
                                  {target, emit_.coerce(stored, target.type)}, expression.text);
    made.tree->is_postfix = expression.kind == Kind::postfix;
    return made;
}

Value Checker::let(const Expression& expression, Scope& scope) {
    Scope& inner = open_scope(scope);
    Statements statements;
    for (const Declaration* const declaration : expression.declarations) {
        declare(*declaration, inner, statements);
    }
    return emit_.after(statements, value(*expression.operands[0], inner));
}

}  // namespace texkiln::mdl
