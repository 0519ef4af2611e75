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

    static Knowledge of(float number) { return {{number, number}, true}; }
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
            known_[program.first_constant() + i] = Knowledge::of(program.constants[i]);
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
    void learn(const Plan::Step& step) {
        if (step.kind == Kind::operation && !known_[step.result].is_given) {
            known_[step.result] = evaluate(step);
        }
    }

    Knowledge evaluate(const Plan::Step& step) const {
        const auto argument = [&](int i) -> const Knowledge& { return known_[step.arguments[i]]; };
        if (step.op == Op::select && argument(0).is_number) {
            const Knowledge& chosen = argument(argument(0).bounds.low == 0 ? 2 : 1);
            return {chosen.bounds, chosen.is_number};
        }
        bool are_numbers = true;
        bool are_bounded = true;
        std::array<Interval, 3> bounds{};
        for (int i = 0; i < step.arity; ++i) {
            are_numbers = are_numbers && argument(i).is_number;
            are_bounded =
                are_bounded && (argument(i).bounds.is_known() || (step.op == Op::select && i == 0));
            bounds[std::min(i, 2)] = argument(i).bounds;
        }
        if (are_numbers) {
            return Knowledge::of(
                compute_from(step.op, [&](int i) { return argument(i).bounds.low; }));
        }
        if (is_comparison(step.op)) {
            const std::optional<bool> holds =
                are_bounded ? settled_by(step.op, bounds[0], bounds[1]) : std::nullopt;
            return holds ? Knowledge::of(*holds ? 1 : 0) : Knowledge{{0, 1}};
        }
        return {bounds_of(step.op, bounds, step.arguments[0] == step.arguments[1])};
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
