// A region as machine code, for one way in which its inputs can vary.
#pragma once

#include "kernels/cpu/jit/routine.h"
#include "kernels/cpu/jit/uniform_cache.h"
#include "kernels/cpu/passes/plan.h"

namespace texkiln {

/// How many groups of texels have come to a guard or a loop in the interpreter, and how many have
/// gone through its body. Each round of a loop counts.
struct BodyProfile {
    int64_t groups = 0, taken = 0;
};

struct CompiledRegion {
    /// The steps that are the same all over a block, and those that vary along only one axis. The
    /// interpreter runs these first.
    std::vector<int> uniform_steps, line_steps;
    UniformCache cache;
    std::vector<ValueId> inputs, outputs;
    std::vector<Varies> forms;      ///< For each input.
    std::vector<ValueId> releases;  ///< The fields that nothing reads after the region.
    std::unique_ptr<Routine> routine;
};

/// `forms` has one for each of the region's inputs, and `profiles` has one for each step.
CompiledRegion compile_region(const Plan& plan, const Region& region,
                              std::span<const ValueId> inputs, std::span<const Varies> forms,
                              std::span<const BodyProfile> profiles, int lane_count);

}  // namespace texkiln
