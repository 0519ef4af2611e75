// Specialisation, by constant and interval propagation, and then dead code elimination.
#include "kernels/cpu/passes/specialisation.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"
#include "kernels/ir/interval.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

struct Knowledge {
    Interval bounds = unbounded;
    bool is_number = false;  ///< Then both bounds are that number's very bits.
    bool is_given = false;
    bool is_read = false;

    void set(Interval found, bool is_exact) {
        bounds = found;
        is_number = is_exact;
    }
};

class Specialiser {
public:
    Specialiser(const Plan& plan, Specialisation& cell)
        : plan_(plan), cell_(cell), known_(plan.program.value_count) {
        reached_.reserve(cell.nexts.size());
    }

    void run(int at, std::span<const Specialisation::Number> given) {
        const Program& program = plan_.program;
        const Plan::Step& split = plan_.steps[at];
        for (size_t i = 0; i < program.constants.size(); ++i) {
            known_[program.first_constant() + i] = {{program.constants[i], program.constants[i]},
                                                    true};
        }
        for (const auto& [id, number] : given) {
            known_[id] = {{number, number}, true, true};
        }
        const std::vector<int>& lead = plan_.splits[split.index].lead;
        for (const int i : lead) {
            const Plan::Step& step = plan_.steps[i];
            if (step.op == Op::floor && known_[step.result].is_given &&
                !known_[step.arguments[0]].is_given) {
                const float corner = known_[step.result].bounds.low;
                known_[step.arguments[0]] = {{corner, corner + 1}, false, true};
            }
        }
        for (const int i : lead) {
            learn(plan_.steps[i]);
        }
        for (int i = at + 1; i < split.end;) {
            const Plan::Step& step = plan_.steps[i];
            learn(step);
            reached_.push_back(i);
            i = is_never_taken(step) ? step.end : i + 1;
        }
        for (const ValueId id : plan_.splits[split.index].outputs) {
            known_[id].is_read = true;
        }
        keep_needed();
        link(at + 1, split.end);
    }

private:
    TK_FN void learn(const Plan::Step& step) {
        if (step.kind != Kind::operation || known_[step.result].is_given) {
            return;
        }
        const auto argument = [&](int i) -> const Knowledge& { return known_[step.arguments[i]]; };
        const Knowledge& a = argument(0);
        const Knowledge& b = argument(std::min(1, step.arity - 1));
        const Knowledge& last = argument(step.arity - 1);
        Knowledge& result = known_[step.result];
        if (step.op == Op::select && a.is_number) {
            const Knowledge& chosen = a.bounds.low == 0 ? last : b;
            result.set(chosen.bounds, chosen.is_number);
        } else if (a.is_number && b.is_number && last.is_number &&
                   (step.arity < 4 || (argument(2).is_number && argument(3).is_number))) {
            const float number =
                compute_from(step.op, [&](int i) TK_INLINE { return argument(i).bounds.low; });
            result.set({number, number}, true);
        } else if (is_comparison(step.op)) {
            const std::optional<bool> holds = a.bounds.is_known() && b.bounds.is_known()
                                                  ? settled_by(step.op, a.bounds, b.bounds)
                                                  : std::nullopt;
            result.set({holds == true ? 1.0f : 0.0f, holds == false ? 0.0f : 1.0f},
                       holds.has_value());
        } else {
            result.set(bounds_of(step.op, {a.bounds, b.bounds, last.bounds}, &a == &b), false);
        }
    }

    bool is_never_taken(const Plan::Step& step) const {
        if (!step.is_guard()) {
            return false;
        }
        const Knowledge& condition = known_[step.arguments[0]];
        return condition.is_number && (condition.bounds.low != 0) != (step.kind == Kind::when);
    }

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
            const bool is_chosen =
                step.kind == Kind::operation && step.op == Op::select && condition.is_number;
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
    std::vector<Knowledge> known_;
    /// The body's steps, but for those under a guard that is never taken.
    std::vector<int> reached_;
};

}  // namespace

void find_leads(Plan& plan) {
    std::vector<int> definers(plan.program.value_count, -1);
    for (int at = 0; at < std::ssize(plan.steps); ++at) {
        const Plan::Step& split = plan.steps[at];
        if (split.kind == Kind::operation) {
            definers[split.result] = at;
        }
        if (split.kind != Kind::split || !Specialisation::applies_to(plan, at)) {
            continue;
        }
        std::vector<int>& lead = plan.splits[split.index].lead;
        std::vector<bool> is_listed(at);
        const auto list = [&](ValueId id) {
            if (id != no_value && definers[id] >= 0 && !is_listed[definers[id]]) {
                is_listed[definers[id]] = true;
                lead.push_back(definers[id]);
            }
        };
        std::ranges::for_each(inputs_of(plan.program, at, split.end), list);
        const size_t longest = lead.size() + costs::specialising::steps_of_lead;
        for (size_t i = 0; i < lead.size() && lead.size() < longest; ++i) {
            std::ranges::for_each(plan.steps[lead[i]].arguments, list);
        }
        std::ranges::sort(lead);
    }
}

bool Specialisation::applies_to(const Plan& plan, int at) {
    const Plan::Contents& body = plan.steps[at].body;
    return plan.runs(CompilerPass::specialisation) && !body.has_loop &&
           body.steps >= costs::specialising::least_steps;
}

Specialisation::Specialisation(const Plan& plan, int at, std::span<const Number> given)
    : first(at + 1),
      dropped(plan.steps[at].end - at, true),
      nexts(dropped.size(), plan.steps[at].end) {
    Specialiser(plan, *this).run(at, given);
}

}  // namespace texkiln
