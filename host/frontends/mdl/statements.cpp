// Checks statements.
#include <algorithm>

#include "host/frontends/mdl/checker.h"
#include "host/frontends/mdl/operators.h"
#include "host/support/limits.h"

namespace texkiln::mdl {
namespace {

using Kind = Statement::Kind;
using Lowered = osl::Statement::Kind;

bool ends_with_jump(const Statement& block) {
    if (block.body.empty()) {
        return false;
    }
    const Statement& last = *block.body.back();
    return last.kind >= Kind::next_round || (last.kind == Kind::block && ends_with_jump(last));
}

}  // namespace

osl::Statement* Checker::block(const std::vector<const Statement*>& statements, const Place& place,
                               const Scope& outer) {
    Scope& scope = open_scope(outer);
    Statements body;
    for (const Statement* const each : statements) {
        statement(*each, scope, body);
    }
    return emit_.statement(Lowered::block, place, nullptr, body);
}

void Checker::statement(const Statement& statement, Scope& scope, Statements& into) {
    const Place& place = statement.place;
    const osl::Nesting nesting(depth_, place, limits::shader_depth);
    switch (statement.kind) {
        case Kind::expression:
            if (statement.expression != nullptr) {
                into.push_back(emit_.statement(Lowered::expression, place,
                                               value(*statement.expression, scope).tree));
            }
            break;
        case Kind::declarations:
            for (const Declaration* const declaration : statement.declarations) {
                declare(*declaration, scope, into);
            }
            break;
        case Kind::block:
        case Kind::label: into.push_back(block(statement.body, place, scope)); break;
        case Kind::branch:
            into.push_back(emit_.statement(Lowered::branch, place,
                                           condition(*statement.expression, scope).tree));
            for (const Statement* const side : statement.body) {
                into.back()->body.push_back(block({side}, side->place, scope));
            }
            break;
        case Kind::selection: into.push_back(selection(statement, scope)); break;
        case Kind::loop: into.push_back(loop(statement, scope)); break;
        case Kind::next_round:
        case Kind::leave: jump(statement, into); break;
        case Kind::leave_function:
            into.push_back(returning(value(*statement.expression, scope)));
            break;
    }
}

osl::Statement* Checker::returning(const Value& value) {
    const Value returned = emit_.coerce(value, frame_.result);
    frame_.result = returned.type;
    frame_.has_return = true;
    return emit_.statement(Lowered::leave_function, value.place(), returned.tree);
}

osl::Statement* Checker::loop(const Statement& statement, Scope& scope) {
    osl::Statement* const made = emit_.statement(Lowered::loop, statement.place);
    made->tests_first = statement.tests_first;
    frame_.breakables.push_back({made});
    if (statement.expression != nullptr) {
        made->expression = condition(*statement.expression, scope).tree;
    }
    if (statement.step != nullptr) {
        made->step = value(*statement.step, scope).tree;
    }
    made->body = {block(statement.body, statement.place, scope)};
    frame_.breakables.pop_back();
    return made;
}

/// A `switch` is a loop that runs once, so `continue` leaves that and is then done again outside.
void Checker::jump(const Statement& statement, Statements& into) {
    const Place& place = statement.place;
    if (frame_.breakables.empty()) {
        fail(place, "there is no loop around this; to leave a function, use return");
    }
    Breakable& around = frame_.breakables.back();
    if (statement.kind == Kind::next_round && around.continues) {
        around.is_continued = true;
        const Value set = emit_.make(Emitter::Kind::assignment, place, bool_type,
                                     {*around.continues, emit_.number(place, bool_type, 1)});
        into.push_back(emit_.statement(Lowered::expression, place, set.tree));
    }
    const bool leaves = statement.kind == Kind::leave || around.continues;
    into.push_back(emit_.statement(leaves ? Lowered::leave_loop : Lowered::next_round, place));
}

osl::Statement* Checker::selection(const Statement& statement, Scope& scope) {
    const Place& place = statement.place;
    const Value chosen = emit_.variable(place, "", int_type);
    const Value continues = emit_.variable(place, "", bool_type);
    const Value no = emit_.number(place, bool_type, 0);
    osl::Statement* const once = emit_.statement(Lowered::loop, place, no.tree);
    once->tests_first = false;
    Statements whole{
        emit_.declaration(chosen, emit_.coerce(value(*statement.expression, scope), int_type)),
        emit_.declaration(continues, no), once};
    frame_.breakables.push_back({once, continues});
    once->body = {emit_.statement(Lowered::block, place, nullptr, cases(statement, chosen, scope))};
    const bool is_continued = frame_.breakables.back().is_continued;
    frame_.breakables.pop_back();
    if (is_continued) {
        osl::Statement* const again = emit_.statement(Lowered::block, place);
        jump({Kind::next_round, place}, again->body);
        whole.push_back(emit_.statement(Lowered::branch, place, continues.tree, {again}));
    }
    return emit_.statement(Lowered::block, place, nullptr, whole);
}

/// Each case runs if its label matches, or if the one before ran and fell through.
Statements Checker::cases(const Statement& selection, const Value& chosen, Scope& scope) {
    Statements made;
    const auto kept = [&](const Value& test) {
        const Value variable = emit_.variable(test.place(), "", bool_type);
        made.push_back(emit_.declaration(variable, test));
        return variable;
    };
    const auto either = [&](const Value& a, const Value& b) {
        return kept(apply_binary(emit_, b.place(), "|", a, b));
    };
    const Value no = emit_.number(selection.place, bool_type, 0);
    Value any = no;
    Values matches;
    for (const Statement* const label : selection.body) {
        matches.push_back(
            label->expression == nullptr
                ? no
                : apply_binary(emit_, label->place, "==", chosen,
                               emit_.number(label->place, int_type,
                                            constant_integer(*label->expression, scope))));
        any = either(any, matches.back());
    }
    Value fell = no;
    for (size_t i = 0; i < matches.size(); ++i) {
        const Statement& label = *selection.body[i];
        const Value runs =
            either(fell, label.expression != nullptr ? matches[i]
                                                     : apply_unary(emit_, label.place, "!", any));
        made.push_back(emit_.statement(Lowered::branch, label.place, runs.tree,
                                       {block(label.body, label.place, scope)}));
        fell = ends_with_jump(label) ? no : runs;
    }
    return made;
}

}  // namespace texkiln::mdl
