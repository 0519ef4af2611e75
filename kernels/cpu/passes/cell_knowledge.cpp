// What is known of a split's inputs in one cell.
#include "kernels/cpu/passes/cell_knowledge.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {

void find_lead(Plan& plan, int at) {
    std::vector<int>& lead = plan.splits[plan.steps[at].index].lead;
    std::vector<bool> is_listed(at);
    const auto list = [&](ValueId id) {
        const int definer = id != no_value ? plan.definers[id] : -1;
        if (definer >= 0 && plan.steps[definer].result == id && !is_listed[definer]) {
            is_listed[definer] = true;
            lead.push_back(definer);
        }
    };
    std::ranges::for_each(inputs_of(plan.program, at, plan.steps[at].end), list);
    const size_t longest = lead.size() + costs::specialising::steps_of_lead;
    for (size_t i = 0; i < lead.size() && lead.size() < longest; ++i) {
        std::ranges::for_each(plan.steps[lead[i]].arguments, list);
    }
    std::ranges::sort(lead);
}

CellKnowledge::CellKnowledge(const Plan& plan, int at, std::span<const KnownNumber> given)
    : known_(plan.program.value_count) {
    const Program& program = plan.program;
    for (size_t i = 0; i < program.constants.size(); ++i) {
        known_[program.first_constant() + i] = {{program.constants[i], program.constants[i]}, true};
    }
    for (const auto& [id, number] : given) {
        known_[id] = {{number, number}, true, true};
    }
    const std::vector<int>& lead = plan.splits[plan.steps[at].index].lead;
    for (const int i : lead) {
        const Plan::Step& step = plan.steps[i];
        if (step.op == Op::floor && known_[step.result].is_given &&
            !known_[step.arguments[0]].is_given) {
            const float corner = known_[step.result].bounds.low;
            known_[step.arguments[0]] = {{corner, corner + 1}, false, true};
        }
    }
    for (const int i : lead) {
        if (!known_[plan.steps[i].result].is_given) {
            learn(plan.steps[i]);
        }
    }
}

}  // namespace texkiln
