// Lists the CPU's plan for a program. Comments say where the passes that act at run time may act.
#include "kernels/backend.h"
#include "kernels/cpu/passes/interval_pruning.h"
#include "kernels/cpu/passes/lane_compaction.h"
#include "kernels/cpu/passes/specialisation.h"
#include "kernels/ir/printer.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

}  // namespace

std::string cpu_plan_text(const Program& program) {
    const Plan plan(program);
    const auto own_comment = [&](int at) -> std::string {
        const Plan::Step& step = plan.steps[at];
        if (at < plan.first_block_step()) {
            return at < plan.hoisted[varies_never].end       ? "once for the image"
                   : at < plan.hoisted[varies_by_column].end ? "once for each column"
                                                             : "once for each row";
        }
        if (step.kind == Kind::split) {
            return Specialisation::applies_to(plan, at) ? "may be specialised" : "";
        }
        if (step.kind != Kind::operation) {
            return step.is_guard() && can_compact(plan, at) ? "may be compacted" : "";
        }
        if (const Dependence own = plan.uniformity.of[step.result]; !own.varies) {
            return own.keys != 0 ? "uniform in a cell" : "uniform";
        }
        const bool may_prune =
            plan.runs(CompilerPass::interval_pruning) && IntervalPruner::can_settle(step.op);
        return may_prune ? "may be pruned" : "";
    };
    return program_text(plan.program, [&](int at) {
        std::string text = own_comment(at);
        if (const int region = plan.steps[at].region; region != Region::none) {
            text += (text.empty() ? "" : "; ") + std::to_string(plan.regions[region].end - at) +
                    " steps from here may run as machine code";
        }
        return text;
    });
}

}  // namespace texkiln
