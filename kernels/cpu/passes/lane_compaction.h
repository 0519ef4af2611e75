// Lane compaction: where few texels take a branch, gathers them side by side.
//
// The branch's body then runs as it would for a small, full block, and its results are scattered
// back. No pattern may be called there, since patterns expect neighbours to be near each other.
#pragma once

#include "kernels/cpu/passes/plan.h"
#include "kernels/cpu/simd_kernels.h"

namespace texkiln {

/// What a guard's body reads from outside, and what it leaves for later steps.
struct Compaction {
    Compaction(const Plan& plan, int at);

    std::vector<ValueId> inputs, outputs;
};

bool can_compact(const Plan& plan, int at);

/// Whether it is quicker than running the body under a mask, if it has so many values to move.
/// `defers` says that the masked steps would go through the tape, and not run as machine code.
bool compaction_pays(const Plan::Contents& body, const LaneMask& lanes, int moves,
                     const SimdKernels& kernels, bool defers);

}  // namespace texkiln
