// Specialisation: dead code elimination, given what is known in a cell.
#include "kernels/cpu/passes/specialisation.h"

#include <algorithm>
#include <utility>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Specialiser {
public:
    Specialiser(const Plan& plan, int at, std::span<const KnownNumber> given, Specialisation& cell)
        : plan_(plan), split_(at), cell_(cell), known_(plan, at, given) {}

    void run() {
        const Plan::Step& split = plan_.steps[split_];
        const Instruction* const all = plan_.program.instructions.data();
        for (int at = split_ + 1; at < split.end;) {
            if (all[at].kind == Kind::operation) {
                known_.learn(all[at++]);
            } else {
                at = known_.is_never_taken(all[at]) ? all[at].end : at + 1;
            }
        }
        cell_.visited.add(split.end);
        for (const ValueId id : plan_.splits[split.index].outputs) {
            read(id);
        }
        while (!unread_.empty()) {
            const int at = unread_.back();
            unread_.pop_back();
            read_arguments(at);
        }
    }

private:
    void read(ValueId id) {
        Knowledge& value = known_[id];
        const int definer = plan_.definers[id];
        if (definer <= split_ || std::exchange(value.is_read, true)) {
            return;
        }
        if (value.is_number) {
            cell_.numbers.emplace_back(id, value.bounds.low);
            return;
        }
        if (const int last = plan_.last_use[id]; last > split_ && last < plan_.steps[split_].end) {
            cell_.visited.add(last);
        }
        // A step with a body is kept if any of that body is.
        for (int at = definer; at != split_ && cell_.drops(at); at = plan_.steps[at].parent) {
            cell_.kept.add(at);
            ++cell_.varying_steps;
            unread_.push_back(at);
        }
    }

    void read_arguments(int at) {
        const Plan::Step& step = plan_.steps[at];
        const Knowledge& condition = known_[step.arguments[0]];
        const bool is_chosen = step.is(Op::select) && condition.is_number;
        const int unchosen = !is_chosen ? -1 : condition.bounds.low == 0 ? 1 : 2;
        for (int i = 0; i < step.arity; ++i) {
            if (i != unchosen) {
                read(step.arguments[i]);
            }
        }
        if (step.kind == Kind::call) {  // it gives all of its outputs, and each must be let go
            std::ranges::for_each(plan_.program.defines(step), [&](ValueId id) { read(id); });
        }
        // A guard that is always taken is visited only if it must let go of something.
        if (!step.is_guard() || !condition.is_number || known_.is_never_taken(step)) {
            cell_.visited.add(at);
        }
    }

    const Plan& plan_;
    const int split_;
    Specialisation& cell_;
    CellKnowledge known_;
    std::vector<int> unread_;  ///< The kept steps whose arguments are still to be marked.
};

}  // namespace

void find_leads(Plan& plan) {
    for (int at = 0; at < std::ssize(plan.steps); ++at) {
        if (plan.steps[at].kind == Kind::split && Specialisation::applies_to(plan, at)) {
            find_lead(plan, at);
        }
    }
}

bool Specialisation::applies_to(const Plan& plan, int at) {
    const Plan::Contents& body = plan.steps[at].body;
    return plan.runs(CompilerPass::specialisation) &&
           (body.has_loop || body.steps >= costs::specialising::least_steps);
}

Specialisation::Specialisation(const Plan& plan, int at, std::span<const KnownNumber> given) {
    if (plan.steps[at].body.has_loop) {
        idle_rounds = find_idle_rounds(plan, at, given);
        return;
    }
    kept = visited = StepSet(at, plan.steps[at].end);
    Specialiser(plan, at, given, *this).run();
}

}  // namespace texkiln
