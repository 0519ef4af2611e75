// Lane compaction.
#include "kernels/cpu/passes/lane_compaction.h"

#include "kernels/ir/cost_model.h"

namespace texkiln {

Compaction::Compaction(const Plan& plan, int at)
    : inputs(inputs_of(plan.program, at + 1, plan.steps[at].end)), outputs(plan.outlasting(at)) {}

bool can_compact(const Plan& plan, int at) {
    return plan.runs(CompilerPass::lane_compaction) && !plan.steps[at].body.has_call;
}

bool compaction_pays(const Plan::Contents& body, const LaneMask& lanes, int moves,
                     const SimdKernels& kernels, bool defers) {
    using namespace costs::compaction;
    const int lane_count = kernels.lane_count;
    const double cost = body.varying_cost * (body.has_loop ? costs::loops::usual_rounds : 1);
    const double masked = masked_addition_time * cost * lanes.groups * group_width / lane_count +
                          (defers ? deferring_time * body.varying_steps : 0);
    if (masked < fixed_time) {
        return false;
    }
    // The last line is half empty, on average.
    const double texels = kernels.count(lanes) + block_side / 2.0;
    const double per_texel = compacted_addition_time * cost / lane_count + move_time * moves;
    return fixed_time + per_texel * texels < masked;
}

}  // namespace texkiln
