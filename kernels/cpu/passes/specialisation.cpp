// Specialisation: dead code elimination, given what is known in a cell.
#include "kernels/cpu/passes/specialisation.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class Specialiser {
public:
    Specialiser(const Plan& plan, int at, std::span<const KnownNumber> given, Specialisation& cell)
        : plan_(plan), cell_(cell), known_(plan, at, given) {
        reached_.reserve(cell.nexts.size());
    }

    void run(int at) {
        const Plan::Step& split = plan_.steps[at];
        for (int i = at + 1; i < split.end;) {
            const Plan::Step& step = plan_.steps[i];
            if (step.kind == Kind::operation) {
                known_.learn(step);
            }
            reached_.push_back(i);
            i = known_.is_never_taken(step) ? step.end : i + 1;
        }
        for (const ValueId id : plan_.splits[split.index].outputs) {
            known_[id].is_read = true;
        }
        keep_needed();
        link(at + 1, split.end);
    }

private:
    /// Goes backward. A step with a body is kept if any of that body is.
    void keep_needed() {
        int first_kept = std::numeric_limits<int>::max();
        for (; !reached_.empty(); reached_.pop_back()) {
            const int at = reached_.back();
            const Plan::Step& step = plan_.steps[at];
            if (first_kept >= step.end && !is_needed(step)) {
                continue;
            }
            first_kept = at;
            ++cell_.varying_steps;
            cell_.dropped[at - cell_.first] = false;
            const Knowledge& condition = known_[step.arguments[0]];
            const bool is_chosen = step.is(Op::select) && condition.is_number;
            const int unchosen = !is_chosen ? -1 : condition.bounds.low == 0 ? 1 : 2;
            for (int i = 0; i < step.arity; ++i) {
                known_[step.arguments[i]].is_read |= i != unchosen;
            }
        }
    }

    bool is_needed(const Plan::Step& step) {
        if (step.kind == Kind::operation) {
            const Knowledge& result = known_[step.result];
            if (result.is_read && result.is_number) {
                cell_.numbers.emplace_back(step.result, result.bounds.low);
            }
            return result.is_read && !result.is_number;
        }
        if (step.kind == Kind::call) {
            // A call gives all of its outputs or none, and each must be let go.
            const std::vector<ValueId> outputs = plan_.program.defines(step);
            const bool is_read = std::any_of(outputs.begin(), outputs.end(),
                                             [&](ValueId id) { return known_[id].is_read; });
            for (const ValueId id : outputs) {
                known_[id].is_read = is_read;
            }
            return is_read;
        }
        return false;
    }

    void link(int first, int end) {
        for (int at = end - 1; at >= first; --at) {
            const Plan::Step& step = plan_.steps[at];
            const bool lets_go = std::any_of(
                plan_.releases.begin() + step.first_release,
                plan_.releases.begin() + step.end_release,
                [&](ValueId id) { return !known_[id].is_number && known_[id].is_read; });
            cell_.nexts[at - first] = !cell_.drops(at) || lets_go ? at : cell_.next(step.end);
        }
    }

    const Plan& plan_;
    Specialisation& cell_;
    CellKnowledge known_;
    /// The body's steps, but for those under a guard that is never taken.
    std::vector<int> reached_;
};

}  // namespace

void find_leads(Plan& plan) {
    std::vector<int> definers(plan.program.value_count, -1);
    for (int at = 0; at < std::ssize(plan.steps); ++at) {
        if (plan.steps[at].kind == Kind::operation) {
            definers[plan.steps[at].result] = at;
        } else if (plan.steps[at].kind == Kind::split && Specialisation::applies_to(plan, at)) {
            find_lead(plan, at, definers);
        }
    }
}

bool Specialisation::applies_to(const Plan& plan, int at) {
    const Plan::Contents& body = plan.steps[at].body;
    return plan.runs(CompilerPass::specialisation) &&
           (body.has_loop || body.steps >= costs::specialising::least_steps);
}

Specialisation::Specialisation(const Plan& plan, int at, std::span<const KnownNumber> given)
    : first(at + 1) {
    if (plan.steps[at].body.has_loop) {
        idle_rounds = find_idle_rounds(plan, at, given);
        return;
    }
    dropped.assign(plan.steps[at].end - at, true);
    nexts.assign(dropped.size(), plan.steps[at].end);
    Specialiser(plan, at, given, *this).run(at);
}

}  // namespace texkiln
