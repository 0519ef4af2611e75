// Runs a guard's body for a few texels, gathered side by side.
//
// Tracking what is the same across a block costs more than it saves once few texels are left. Here
// every step is worked out beforehand and runs on every lane, and each guard or loop inside gathers
// its own lanes again.
#pragma once

#include <functional>
#include <unordered_map>

#include "kernels/cpu/block_value.h"
#include "kernels/cpu/passes/plan.h"

namespace texkiln {

class CompactingInterpreter {
public:
    static constexpr int capacity = 16 * block_side;

    /// Buffers of `capacity` floats, which all of a machine's runs share.
    using Buffers = std::vector<std::shared_ptr<void>>;
    /// Each lane's place in the block, or in the lanes that it was gathered from.
    using Lanes = std::vector<uint16_t>;

    /// Hears of each round of a loop, to notice one that does not end.
    class Watcher {
    public:
        virtual ~Watcher() = default;
        virtual int64_t spent() const = 0;
        /// `texel` is one that goes round again.
        virtual void note_round(int loop, int64_t spent_before, int texel) = 0;
    };

    /// The body must call no pattern.
    CompactingInterpreter(const Plan& plan, const SimdKernels& kernels, Buffers& buffers, int at);

    /// What the body leaves. Each must be given a field with data before a run.
    const std::vector<ValueId>& outputs() const { return outputs_; }

    void run(const std::vector<BlockValue>& values, const LaneMask& lanes, Watcher& watcher);

private:
    struct Move {
        Stream from;
        float* to;
    };

    /// A stretch of operations, and then perhaps a guard or a loop.
    struct Stage;

    struct Body {
        std::vector<Stage> stages;
        std::vector<Move> inputs;
        Lanes texels;
    };

    struct Stage {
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

    using Places = std::unordered_map<ValueId, float*>;

    float* take();
    Stream stream(const Places& places, ValueId id) const;
    std::vector<ValueId> outside_reads(int at) const;
    Places enter(int at, const Places& outer, Body& body);
    void plan_steps(int first, int end, Places& places, Body& body);
    void plan_operation(const Plan::Step& step, Places& places, Stage& stage);
    void plan_guard(int at, Places& places, Stage& stage);
    void plan_loop(int at, Places& places, Stage& stage);

    void run_body(Body& body, Watcher& watcher);
    /// False if no lane takes it.
    bool gather(Stage& stage, const Lanes& texels) const;
    void repeat(Stage& stage, Watcher& watcher);
    RowBits false_lanes(const Stream& condition, size_t count) const;

    const Plan& plan_;
    const SimdKernels& kernels_;
    Buffers& buffers_;
    size_t taken_ = 0;
    std::vector<float*> free_;
    std::vector<ValueId> inputs_, outputs_;
    Places ends_;  ///< Where the inputs and outputs are.
    Body body_;
    Lanes kept_;
};

}  // namespace texkiln
