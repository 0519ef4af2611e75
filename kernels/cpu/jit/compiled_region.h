// A region as machine code, for one way in which its inputs can vary.
#pragma once

#include "kernels/cpu/jit/routine.h"
#include "kernels/cpu/passes/plan.h"

namespace texkiln {

struct CompiledRegion {
    /// The steps that do not vary by texel. The interpreter runs these first, once for a block.
    std::vector<int> hoisted;
    std::vector<ValueId> inputs, outputs;
    std::vector<Varies> forms;  ///< For each input.
    std::unique_ptr<Routine> routine;
};

/// `forms` has one for each of the region's inputs.
CompiledRegion compile_region(const Plan& plan, const Region& region,
                              std::span<const ValueId> inputs, std::span<const Varies> forms,
                              int lane_count);

}  // namespace texkiln
