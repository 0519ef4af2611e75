// How a region's values would vary in machine code, and a guess at that code's time.
#include "kernels/cpu/jit/region_analysis.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {

using Kind = Instruction::Kind;

RegionAnalysis::RegionAnalysis(const Plan& whole, const Region& part,
                               std::span<const ValueId> inputs, std::span<const Varies> input_forms,
                               std::span<const BodyProfile> step_profiles)
    : plan(whole), region(part), profiles_(step_profiles), forms_(whole.program.value_count) {
    for (size_t i = 0; i < inputs.size(); ++i) {
        forms_[inputs[i]] = input_forms[i];
        varying_inputs_ += input_forms[i] != varies_never ? 1 : 0;
    }
    while (propagate() && region.has_loop) {
    }
}

ValueId RegionAnalysis::result_of(const Plan::Step& step) const {
    return step.kind == Kind::call ? plan.program.calls[step.index].outputs[0] : step.result;
}

/// False if nothing changed.
bool RegionAnalysis::propagate() {
    bool has_changed = false;
    const auto widen = [&](ValueId id, int bits, std::span<const ValueId> sources) {
        for (const ValueId source : sources) {
            bits |= source != no_value ? forms_[source] : 0;
        }
        bits |= bits == varies_by_texel ? inside : 0;
        if (id != no_value && (bits & ~forms_[id]) != 0) {
            forms_[id] |= bits;
            has_changed = true;
        }
    };
    for (const Plan::Step& step :
         std::span(plan.steps).subspan(region.first, region.end - region.first)) {
        if (step.kind != Kind::loop) {
            widen(result_of(step), 0, step.arguments);
            continue;
        }
        const Loop& loop = plan.program.loops[step.index];
        const int parting = form_of(loop.again) != varies_never ? varies_by_texel : varies_never;
        for (const Loop::Variable& own : loop.variables) {
            widen(own.inside, inside, std::array{own.initial, own.next});
            widen(own.result, inside | parting, std::array{own.initial, own.last, loop.entry});
        }
    }
    return has_changed;
}

bool RegionAnalysis::is_worth_skipping(int at) const {
    const auto [groups, taken] = profiles_[at];
    return (groups - taken) * plan.steps[at].body.cost >= groups * costs::generating::branch;
}

bool RegionAnalysis::chooses_as(int at, int guard) const {
    const Plan::Step& step = plan.steps[at];
    const ValueId first = plan.steps[plan.steps[guard].end].result;
    return step.is(Op::select) && step.arguments[0] == plan.steps[guard].arguments[0] &&
           std::ranges::max(step.arguments) < first;
}

bool RegionAnalysis::is_updated_again(ValueId id) const {
    return !outlasts(id) && plan.steps[plan.last_use[id]].is(Op::select);
}

/// `weight` is how often the steps run, for each run of the region.
void RegionAnalysis::add_steps(int first, int end, double weight, CodeEstimate& sum) const {
    using namespace costs::generating;
    for (int at = first; at < end; at = plan.steps[at].end) {
        const Plan::Step& step = plan.steps[at];
        if (const ValueId result = result_of(step); result == no_value) {
            const auto [groups, taken] = profiles_[at];
            const bool is_skipped =
                step.kind == Kind::loop || (step.is_guard() && is_worth_skipping(at));
            const double share = static_cast<double>(taken + 1) / static_cast<double>(groups + 1);
            sum.per_group += is_skipped ? weight * branch_time : 0;
            add_steps(at + 1, step.end, is_skipped ? weight * share : weight, sum);
        } else if (is_outside(result)) {
            sum.per_run += form_of(result) == varies_never ? uniform_step_time : line_step_time;
        } else {
            const int cost = plan.program.cost(step);
            const double width = form_of(result) == varies_by_texel ? 1 : narrow_share;
            sum.compiling += time_per_cost * cost;
            sum.per_group += weight * width * addition_time * cost *
                             (cost >= costs::costly_operation ? costly_excess : 1);
            sum.per_group += outlasts(result) ? move_time : 0;
        }
    }
}

CodeEstimate RegionAnalysis::estimate(int lane_count) const {
    using namespace costs::generating;
    CodeEstimate sum{fixed_time, start_time, move_time * varying_inputs_};
    add_steps(region.first, region.end, 1, sum);
    sum.per_group *= 1.0 * group_width / lane_count;
    return sum;
}

}  // namespace texkiln
