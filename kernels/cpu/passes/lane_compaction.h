// Lane compaction: prepares a guard's body to run on a few texels, gathered side by side.
//
// Tracking what is the same across a block costs more than it saves once few texels are left. Here
// each value gets its buffer beforehand and every step runs on every lane. Each guard or loop
// inside gathers its own lanes again.
#pragma once

#include <unordered_map>

#include "kernels/cpu/block_value.h"
#include "kernels/cpu/passes/plan.h"

namespace texkiln {

struct CompactedCode {
    static constexpr int capacity = 16 * block_side;

    /// Buffers of `capacity` floats, which all of a thread's compacted code shares.
    using Buffers = std::vector<std::shared_ptr<void>>;
    /// Each lane's place in the block, or in the lanes that it was gathered from.
    using Lanes = std::vector<uint16_t>;
    using Places = std::unordered_map<ValueId, float*>;

    struct Move {
        Stream from;
        float* to;
    };

    /// A stretch of operations, and then perhaps a guard or a loop.
    struct Section;

    struct Body {
        std::vector<Section> sections;
        std::vector<Move> inputs;
        Lanes texels;
    };

    struct Section {
        std::vector<VectorStep> operations;
        const Plan::Step* step = nullptr;
        Stream condition = {};
        Body body = {};
        std::vector<Move> outputs = {};
        Lanes origins = {};
        // For a loop. Next values are staged, as one variable may feed another.
        Stream again = {};
        std::vector<Move> defaults = {}, initials = {}, staged = {}, nexts = {};
        bool has_inner_loop = false;
    };

    std::vector<ValueId> inputs, outputs;
    Places places;  ///< Where the inputs and outputs are.
    Body body;
};

bool can_compact(const Plan& plan, int at);

/// Whether it is quicker than running the body under a mask.
bool compaction_pays(const Plan::Contents& body, const LaneMask& lanes, bool is_in_cell,
                     int lane_count);

CompactedCode compact_lanes(const Plan& plan, int at, const SimdKernels& kernels,
                            CompactedCode::Buffers& buffers);

}  // namespace texkiln
