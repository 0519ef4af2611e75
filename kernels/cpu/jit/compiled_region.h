// A region as machine code, for one way in which its inputs can vary.
#pragma once

#include "kernels/cpu/jit/region_analysis.h"
#include "kernels/cpu/jit/routine.h"
#include "kernels/cpu/jit/uniform_cache.h"

namespace texkiln {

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

CompiledRegion compile_region(const RegionAnalysis& analysis, int lane_count);

}  // namespace texkiln
