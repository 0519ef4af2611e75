// Executes blocks, declarations, branches and jumps.
#include "host/lower/shader/machine.h"
#include "host/support/limits.h"

namespace texkiln::osl {

void Machine::execute(const Statement& statement) {
    if (statement.place.is_users()) {
        scene.credit(site = statement.place);
    }
    const Nesting nesting(depth_, site, 2 * limits::shader_depth);
    spend(1);
    switch (statement.kind) {
        case Statement::Kind::expression:
            if (statement.expression != nullptr) {
                evaluate(*statement.expression);
            }
            break;
        case Statement::Kind::declaration:
            for (const Variable* const variable : statement.variables) {
                declare(*variable);
            }
            break;
        case Statement::Kind::function: break;
        case Statement::Kind::block: execute_block(statement); break;
        case Statement::Kind::branch:
            branch(
                test(*statement.expression), [&] { execute_block(*statement.body[0]); },
                statement.body.size() > 1 ? [&] { execute_block(*statement.body[1]); }
                                          : std::function<void()>());
            break;
        case Statement::Kind::loop: execute_loop(statement); break;
        case Statement::Kind::next_round: leave(left_round); break;
        case Statement::Kind::leave_loop: leave(left_loop); break;
        case Statement::Kind::leave_function:
            if (statement.expression != nullptr) {
                const ShaderValue value = evaluate(*statement.expression, result_.type);
                assign(result_, value);
            }
            leave(left_function);
            break;
    }
}

/// After a statement that some texels leave by, the rest of the block is a branch.
void Machine::execute_block(const Statement& block) {
    const int top = store_.top();
    const int depth = store_.depth();
    const size_t declared = declared_.size();
    for (const Statement* const statement : block.body) {
        if (!proceed()) {
            break;
        }
        execute(*statement);
    }
    store_.merge_down_to(depth);
    for (; declared_.size() > declared; declared_.pop_back()) {
        bindings_[declared_.back()->number] = {};
    }
    store_.release(top);
}

void Machine::declare(const Variable& variable) {
    const ShaderValue value = variable.initial != nullptr
                                  ? evaluate(*variable.initial, variable.type)
                                  : zero_of(graph, variable.type);
    if (bindings_[variable.number].cell >= 0) {  // it is kept, to be shown
        assign(bindings_[variable.number], value);
        return;
    }
    bind(variable, value);
    declared_.push_back(&variable);
}

void Machine::branch(TermId condition, const std::function<void()>& yes,
                     const std::function<void()>& no) {
    if (const std::optional<float> known = graph[condition].settled()) {
        if (const std::function<void()>& taken = *known != 0 ? yes : no) {
            taken();
        }
        return;
    }
    store_.open(condition);
    yes();
    if (!no) {
        store_.merge_down_to(store_.depth() - 1);
        return;
    }
    const Store::Outcome first = store_.close();
    store_.open(graph.negation(condition));
    no();
    store_.merge(condition, first, store_.close());
}

bool Machine::proceed() {
    const TermId has_left = store_.read(left_round);
    if (const std::optional<float> known = graph[has_left].settled()) {
        return *known == 0;
    }
    store_.open(graph.negation(has_left));
    for (int level = left_round; level <= left_shader; ++level) {
        store_.write(level, graph.constant(0));
    }
    return true;
}

void Machine::leave(Cell level) {
    for (int each = left_round; each <= level; ++each) {
        store_.write(each, graph.constant(1));
    }
}

void Machine::rejoin(Cell level) {
    const TermId still_away = store_.read(level + 1);
    for (int each = left_round; each <= level; ++each) {
        store_.write(each, still_away);
    }
}

}  // namespace texkiln::osl
