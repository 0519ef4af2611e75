// Machine code that runs a trace.
#pragma once

#include <memory>
#include <span>

#include "kernels/cpu/jit/trace.h"
#include "kernels/cpu/lane_mask.h"

namespace texkiln {

/// The texels that go through a routine together. There are two vectors of them, so that the
/// processor has other work while it waits for each result. Four would leave too few registers.
struct Bundle {
    uint32_t offset;  ///< Of their group in a block, in bytes.
    uint32_t lanes;   ///< A bit for each texel that is wanted.
};

class Routine {
public:
    virtual ~Routine() = default;

    /// Gives the most that any bundle's loops cost. If that is past `loop_budget`, it has given up.
    virtual int64_t run(std::span<const Bundle> bundles, std::span<const float* const> inputs,
                        std::span<float* const> outputs) = 0;
};

/// Null if the system forbids new code. It needs AVX2.
std::unique_ptr<Routine> assemble_for_x86(const Trace& trace);

}  // namespace texkiln
