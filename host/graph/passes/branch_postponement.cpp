// Branch postponement.
#include "host/graph/passes/branch_postponement.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "kernels/ir/cost_model.h"
#include "kernels/ir/uniformity_analysis.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// A guard in a loop's own body, whose results only update variables that nothing else reads.
struct Branch {
    struct Update {
        int variable;
        ValueId taken;  ///< Its new value, where the guard is taken.
    };

    int guard;
    bool is_exit;  ///< A texel that takes it leaves the loop, and so takes it at most once.
    std::map<int, Update> updates;  ///< By the selects that make them.
    std::set<ValueId> noted;        ///< The body's other inputs that change from round to round.
};

class BranchFinder {
public:
    BranchFinder(const Program& program, const Uniformity& uniformity, int at)
        : program_(program),
          all_(program.instructions),
          uniformity_(uniformity),
          at_(at),
          loop_(program.loops[all_[at].index]) {
        for (int inner = at; inner < all_[at].end; ++inner) {
            for (const ValueId id : program.defines(all_[inner])) {
                definers_[id] = inner;
            }
            for (const ValueId id : program.reads(all_[inner])) {
                readers_[id].push_back(inner);
            }
        }
    }

    std::optional<Branch> run() {
        for (int guard = at_ + 1; guard < all_[at_].end; guard = all_[guard].end) {
            if (all_[guard].is_guard() && pays(guard)) {
                if (std::optional<Branch> found = branch_at(guard)) {
                    return found;
                }
            }
        }
        return std::nullopt;
    }

private:
    bool is_in(int guard, int at) const { return at > guard && at < all_[guard].end; }
    int definer_of(ValueId id) const { return definers_.contains(id) ? definers_.at(id) : -1; }

    /// The side of a select that a guard's texels get, or 0 if it has another condition.
    static int taken_side(const Instruction& select, const Instruction& guard) {
        const bool agrees = select.is(Op::select) && select.arguments[0] == guard.arguments[0];
        return !agrees ? 0 : guard.kind == Kind::when ? 1 : 2;
    }

    bool is_exit(int guard) const {
        const int at = definer_of(loop_.again);
        const int side = at >= 0 ? taken_side(all_[at], all_[guard]) : 0;
        return side != 0 && program_.is_constant(all_[at].arguments[side]) &&
               program_.constants[all_[at].arguments[side] - program_.first_constant()] == 0;
    }

    /// What is noted differs from texel to texel, so work that a cell could share would be lost.
    bool pays(int guard) const {
        using namespace costs::postponing;
        int body = 0;
        int shared = 0;
        int rest = 0;
        bool is_plain = true;  // only such a body is written twice
        for (int at = at_ + 1; at < all_[at_].end; ++at) {
            const Instruction& instruction = all_[at];
            is_plain &=
                !is_in(guard, at) || instruction.kind == Kind::operation || instruction.is_guard();
            const int cost =
                instruction.kind == Kind::loop ? costs::loops::whole : program_.cost(instruction);
            (is_in(guard, at) ? body : rest) += cost;
            const bool is_shared = is_in(guard, at) && instruction.kind == Kind::operation &&
                                   !uniformity_.of[instruction.result].varies;
            shared += is_shared ? cost : 0;
        }
        return uniformity_.of[all_[guard].arguments[0]].varies && body >= least_body &&
               body >= times_the_shared * shared &&
               (is_exit(guard) || (is_plain && body >= times_the_rest * rest));
    }

    /// The update that a select makes, if the guard's condition chooses and only the loop reads it.
    std::optional<Branch::Update> update_at(int at, const Branch& branch) {
        const Instruction& select = all_[at];
        const int side = taken_side(select, all_[branch.guard]);
        for (int i = 0; side != 0 && i < std::ssize(loop_.variables); ++i) {
            const Loop::Variable& own = loop_.variables[i];
            const bool is_next = own.next == select.result;
            const bool is_last = own.last == select.result;
            if (own.inside == select.arguments[3 - side] && (is_last || own.last == no_value) &&
                (is_next || (branch.is_exit && is_last && own.next == own.inside)) &&
                std::ssize(readers_[select.result]) == int{is_next} + int{is_last}) {
                return Branch::Update{i, select.arguments[side]};
            }
        }
        return std::nullopt;
    }

    std::optional<Branch> branch_at(int guard) {
        Branch branch{guard, is_exit(guard), {}, {}};
        std::set<ValueId> variables;
        for (int at = all_[guard].end; at < all_[at_].end; at = all_[at].end) {
            const std::optional<Branch::Update> update = update_at(at, branch);
            if (update && is_in(guard, definer_of(update->taken))) {
                branch.updates.emplace(at, *update);
                variables.insert(loop_.variables[update->variable].inside);
            }
        }
        for (int at = guard + 1; at < all_[guard].end; ++at) {
            for (const ValueId id : program_.reads(all_[at])) {
                if (definers_.contains(id) && !is_in(guard, definers_[id]) &&
                    !variables.contains(id)) {
                    branch.noted.insert(id);
                }
            }
        }
        // Until an exit is taken, its variables are up to date for any reader.
        for (const auto& [id, definer] : definers_) {
            const bool is_private =
                is_in(guard, definer) || (!branch.is_exit && variables.contains(id));
            if (is_private && !std::ranges::all_of(readers_[id], [&](int reader) {
                    return is_in(guard, reader) || branch.updates.contains(reader);
                })) {
                return std::nullopt;
            }
        }
        return branch.noted.size() <= costs::postponing::most_noted ? std::optional(branch)
                                                                    : std::nullopt;
    }

    const Program& program_;
    const std::vector<Instruction>& all_;
    const Uniformity& uniformity_;
    const int at_;
    const Loop& loop_;
    std::map<ValueId, int> definers_;  ///< For the loop's own values.
    std::map<ValueId, std::vector<int>> readers_;
};

/// Copies a program, and numbers its values afresh.
class Rewriter {
public:
    /// `branches` are by their loops' instructions.
    Rewriter(const Program& old, std::map<int, Branch> branches)
        : old_(old), branches_(std::move(branches)), new_(old) {
        for (ValueId id = 0; id < old.first_computed(); ++id) {
            renamed_[id] = id;
        }
        new_.constants.insert(new_.constants.end(), {0.0f, 1.0f});
        new_.value_count = new_.first_computed();
        new_.instructions.clear();
    }

    Program run() {
        copy(0, static_cast<int>(old_.instructions.size()));
        for (ValueId& id : new_.channels) {
            id = renamed(id);
        }
        new_.flag = renamed(new_.flag);
        return std::move(new_);
    }

private:
    ValueId renamed(ValueId id) const { return id == no_value ? id : renamed_[id]; }
    ValueId fresh() { return new_.value_count++; }
    ValueId define(ValueId id) { return id == no_value ? id : renamed_[id] = fresh(); }

    void emit(const Instruction& instruction, auto emit_body) {
        const size_t place = new_.instructions.size();
        new_.instructions.push_back(instruction);
        emit_body();
        new_.instructions[place].end = static_cast<int>(new_.instructions.size());
    }

    ValueId select(ValueId condition, ValueId yes, ValueId no) {
        const ValueId result = fresh();
        emit({.kind = Kind::operation,
              .op = Op::select,
              .result = result,
              .arguments = {condition, yes, no, no_value, no_value}},
             [] {});
        return result;
    }

    void copy(int first, int end) {
        for (int at = first; at < end; at = old_.instructions[at].end) {
            Instruction instruction = old_.instructions[at];
            if (instruction.kind == Kind::loop) {
                copy_loop(at);
                continue;
            }
            for (ValueId& id : instruction.arguments) {
                id = renamed(id);
            }
            instruction.result = define(instruction.result);
            if (instruction.kind == Kind::call) {
                for (ValueId& id : new_.calls[instruction.index].outputs) {
                    id = define(id);
                }
            }
            emit(instruction, [&] { copy(at + 1, instruction.end); });
        }
    }

    /// The variables that a branch adds come last: whether it is pending, and then what is noted.
    void copy_loop(int at) {
        const Instruction& instruction = old_.instructions[at];
        const Loop& before = old_.loops[instruction.index];
        Loop& loop = new_.loops[instruction.index];
        const Branch* const branch = branches_.contains(at) ? &branches_.at(at) : nullptr;
        loop.entry = renamed(loop.entry);
        for (Loop::Variable& variable : loop.variables) {
            variable.initial = renamed(variable.initial);
            variable.inside = define(variable.inside);
        }
        for (size_t i = 0; branch != nullptr && i <= branch->noted.size(); ++i) {
            loop.variables.push_back(
                {branch->is_exit ? no_value : fresh(), zero_, no_value, no_value, no_value});
        }
        emit(instruction, [&] {
            for (int own = at + 1; own < instruction.end; own = old_.instructions[own].end) {
                if (branch != nullptr && own == branch->guard) {
                    branch->is_exit ? note_exit(*branch, before, loop)
                                    : note_branch(*branch, before, loop);
                } else if (branch == nullptr || !branch->updates.contains(own)) {
                    copy(own, old_.instructions[own].end);
                }
            }
        });
        loop.again = renamed(loop.again);
        for (Loop::Variable& variable : std::span(loop.variables).first(before.variables.size())) {
            variable.next = renamed(variable.next);
            variable.last = renamed(variable.last);
            variable.result = define(variable.result);
        }
        if (branch != nullptr) {
            finish_branch(*branch, before, loop);
        }
    }

    /// Runs the body where `condition` holds, on the variables' values that `from` chooses. What
    /// it gives are the new names of the variables' `to`.
    void take_branch(const Branch& branch, const Loop& before, const Loop& loop, ValueId condition,
                     ValueId Loop::Variable::*from, ValueId Loop::Variable::*to) {
        std::map<ValueId, ValueId> inputs;
        size_t place = before.variables.size();
        for (const ValueId id : branch.noted) {
            inputs[id] = loop.variables[++place].*from;
        }
        for (const auto& [at, update] : branch.updates) {
            inputs[before.variables[update.variable].inside] =
                loop.variables[update.variable].*from;
        }
        const auto swap_names = [&] {
            for (auto& [id, name] : inputs) {
                std::swap(renamed_[id], name);
            }
        };
        Instruction guard = old_.instructions[branch.guard];
        guard.kind = Kind::when;
        guard.arguments[0] = condition;
        swap_names();
        emit(guard, [&] { copy(branch.guard + 1, guard.end); });
        swap_names();
        for (const auto& [at, update] : branch.updates) {
            if (const ValueId id = before.variables[update.variable].*to; id != no_value) {
                renamed_[id] =
                    select(condition, renamed(update.taken), loop.variables[update.variable].*from);
            }
        }
    }

    ValueId where_taken(const Branch& branch, ValueId yes, ValueId no) {
        const Instruction& guard = old_.instructions[branch.guard];
        const ValueId condition = renamed(guard.arguments[0]);
        return guard.kind == Kind::when ? select(condition, yes, no) : select(condition, no, yes);
    }

    void note_branch(const Branch& branch, const Loop& before, Loop& loop) {
        auto added = loop.variables.begin() + std::ssize(before.variables);
        Instruction guard = old_.instructions[branch.guard];
        guard.arguments[0] = renamed(guard.arguments[0]);
        guard.index = 0;
        emit(guard, [&] {
            take_branch(branch, before, loop, added->inside, &Loop::Variable::inside,
                        &Loop::Variable::next);
        });
        for (const auto& [at, update] : branch.updates) {
            if (const ValueId id = before.variables[update.variable].next; id != no_value) {
                renamed_[id] =
                    where_taken(branch, renamed(id), loop.variables[update.variable].inside);
            }
        }
        added->next = added->last = where_taken(branch, one_, added->inside);
        for (const ValueId id : branch.noted) {
            ++added;
            added->next = added->last = where_taken(branch, renamed(id), added->inside);
        }
    }

    void note_exit(const Branch& branch, const Loop& before, Loop& loop) {
        for (const auto& [at, update] : branch.updates) {
            renamed_[old_.instructions[at].result] = loop.variables[update.variable].inside;
        }
        auto added = loop.variables.begin() + std::ssize(before.variables);
        added->last = where_taken(branch, one_, zero_);
        for (const ValueId id : branch.noted) {
            (++added)->last = renamed(id);
        }
    }

    void finish_branch(const Branch& branch, const Loop& before, Loop& loop) {
        for (const auto& [at, update] : branch.updates) {
            if (Loop::Variable& variable = loop.variables[update.variable];
                variable.result == no_value) {
                variable.last = variable.next;
                variable.result = fresh();
            }
        }
        const std::span added = std::span(loop.variables).subspan(before.variables.size());
        for (Loop::Variable& variable : added) {
            variable.result = fresh();
        }
        take_branch(branch, before, loop, added[0].result, &Loop::Variable::result,
                    &Loop::Variable::result);
    }

    const Program& old_;
    const std::map<int, Branch> branches_;
    Program new_;
    std::vector<ValueId> renamed_ = std::vector<ValueId>(old_.value_count, no_value);
    const ValueId zero_ = old_.first_computed(), one_ = zero_ + 1;
};

}  // namespace

Program postpone_branches(Program program) {
    if (program.loops.empty()) {
        return program;
    }
    const Uniformity uniformity = analyse_uniformity(program);
    std::map<int, Branch> branches;
    for (int at = 0; at < std::ssize(program.instructions); ++at) {
        if (program.instructions[at].kind == Kind::loop) {
            if (std::optional<Branch> found = BranchFinder(program, uniformity, at).run()) {
                branches.emplace(at, std::move(*found));
            }
        }
    }
    return branches.empty() ? std::move(program) : Rewriter(program, std::move(branches)).run();
}

}  // namespace texkiln
