// Machine code that runs a trace.
#pragma once

#include <memory>
#include <span>

#include "kernels/cpu/jit/trace.h"
#include "kernels/cpu/lane_mask.h"

namespace texkiln {

/// The texels that go through a routine together. There are several vectors of them, so that the
/// processor has other work while it waits for each result. If an input varies by column, they must
/// be in the same columns.
struct Bundle {
    static constexpr int most_vectors = 4;

    /// With more, too few values would fit in the registers.
    static int vectors_for(int lane_count) { return lane_count == 16 ? most_vectors : 2; }
    static int registers_for(int lane_count) { return lane_count == 16 ? 32 : 16; }

    std::array<uint32_t, most_vectors> offsets;  ///< In a block, in bytes.
    std::array<uint16_t, most_vectors> lanes;    ///< A bit for each texel that is wanted.
};

class Routine {
public:
    virtual ~Routine() = default;

    /// Gives the most that any bundle's loops cost. If that is past `loop_budget`, it has given up.
    virtual int64_t run(std::span<const Bundle> bundles, std::span<const float* const> inputs,
                        std::span<float* const> outputs) = 0;
};

/// Null if the system forbids new code. It needs AVX2 or AVX-512, and a scheduled trace.
std::unique_ptr<Routine> assemble_for_x86(const Trace& trace);

}  // namespace texkiln
