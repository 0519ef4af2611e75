// Lists the CPU's plan for a program. Comments say where the passes that act at run time may act.
#include "kernels/backend.h"
#include "kernels/cpu/passes/fusion.h"
#include "kernels/cpu/passes/interval_pruning.h"
#include "kernels/cpu/passes/lane_compaction.h"
#include "kernels/cpu/passes/specialisation.h"
#include "kernels/ir/printer.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// For each value, the one operation that reads it, if nothing else does.
std::vector<const Plan::Step*> only_readers(const Plan& plan) {
    std::vector<int> counts(plan.program.value_count);
    std::vector<const Plan::Step*> readers(counts.size());
    for (const ValueId id : plan.results) {
        ++counts[id];
    }
    for (const Plan::Step& step : plan.steps) {
        for (const ValueId id : plan.program.reads(step)) {
            readers[id] = ++counts[id] == 1 && step.kind == Kind::operation ? &step : nullptr;
        }
    }
    return readers;
}

}  // namespace

std::string cpu_plan_text(const Program& program) {
    const Plan plan(program);
    const std::vector<const Plan::Step*> readers = only_readers(plan);
    return program_text(plan.program, [&](int at) -> std::string {
        const Plan::Step& step = plan.steps[at];
        if (step.kind == Kind::split) {
            return Specialisation::applies_to(plan, at) ? "may be specialised" : "";
        }
        if (step.kind != Kind::operation) {
            return step.is_guard() && can_compact(plan, at) ? "may be compacted" : "";
        }
        if (const Dependence own = plan.uniformity.of[step.result]; !own.varies) {
            return own.keys != 0 ? "uniform in a cell" : "uniform";
        }
        if (plan.runs(CompilerPass::interval_pruning) && IntervalPruner::can_settle(step.op)) {
            return "may be pruned";
        }
        const Plan::Step* const reader = readers[step.result];
        const bool may_fuse = reader != nullptr && Fuser::can_fuse(reader->op, step.op);
        return may_fuse && plan.runs(CompilerPass::fusion) ? "may be fused with its reader" : "";
    });
}

}  // namespace texkiln
