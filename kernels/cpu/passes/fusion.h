// Fusion: joins a pending operation to its only reader, so that its result is never stored.
//
// The field that was taken in is left with no holders.
#pragma once

#include <span>

#include "kernels/cpu/block_value.h"
#include "kernels/cpu/fusions.h"

namespace texkiln {

class Fuser {
public:
    explicit Fuser(const SimdKernels& kernels);

    /// Whether some step does both, for some mix of scalar and vector arguments.
    static bool can_fuse(Op outer, Op inner);

    /// `is_packed` says that the tape will gather the active groups, so that no row is a scalar.
    void run(std::span<Field* const> pending, const LaneMask& active, bool is_packed) const;

private:
    void fuse_pair(Field& outer, bool is_packed) const;

    std::array<StepFunction, fusions.size()> fused_steps_{};
};

}  // namespace texkiln
