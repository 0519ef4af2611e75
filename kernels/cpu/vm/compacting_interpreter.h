// Runs compacted code. Where `MaskedInterpreter` leaves texels in their places and masks out the
// idle ones, this gathers the busy ones side by side.
#pragma once

#include "kernels/cpu/passes/lane_compaction.h"
#include "kernels/cpu/vm/loop_watch.h"

namespace texkiln {

class CompactingInterpreter {
public:
    CompactingInterpreter(const SimdKernels& kernels, LoopWatch& watch)
        : kernels_(kernels), watch_(watch) {}

    /// Each of the code's outputs must have a field with data.
    void run(CompactedCode& code, const std::vector<BlockValue>& values, const LaneMask& lanes);

private:
    using Section = CompactedCode::Section;
    using Lanes = CompactedCode::Lanes;

    void run_body(CompactedCode::Body& body);
    /// False if no lane takes it.
    bool gather(Section& section, const Lanes& texels) const;
    void repeat(Section& section);
    RowBits false_lanes(const Stream& condition, size_t count) const;

    const SimdKernels& kernels_;
    LoopWatch& watch_;
    Lanes kept_;
};

}  // namespace texkiln
