// Runs a program over a block of texels, with masks. It tracks at run time which values are the
// same across the block, its rows or its columns, and computes each of those once.
#pragma once

#include <map>

#include "kernels/cpu/passes/cell_plan.h"
#include "kernels/cpu/passes/pruning.h"
#include "kernels/cpu/vm/compact_run.h"
#include "kernels/cpu/vm/tape.h"
#include "kernels/reference/texel_machine.h"

namespace texkiln {

class BlockMachine final : CompactRun::Watcher {
public:
    BlockMachine(const Plan& plan, const SimdKernels& kernels);

    /// Evaluates the block at `left` and `top` in a tile. After it throws, it cannot run again.
    void run(const BoundJob& job, int left, int top);

private:
    using Step = Plan::Step;

    // block_machine.cpp: blocks, samples and operations
    void load_sources();
    void add_sample(std::vector<BlockValue>& sums, int sample);
    void renormalise(std::span<BlockValue> normal);
    void store_flags(const BlockValue& flag, uint8_t* flags);
    void run_steps(int first, int end);
    void operate_on_fields(int at);
    BlockValue apply(Op op, std::span<BlockValue> arguments);
    BlockValue apply(Op op, BlockValue a, BlockValue b);

    // block_calls.cpp
    void call(const Step& step);
    OutputForms call_on_line(CallJob& job, Varies varies);
    Extents* extents_of(Field& field) const;

    // block_flow.cpp: guards, loops and splits
    void guard(int at);
    bool run_compactly(int at, const LaneMask& lanes);
    void repeat(int at);
    void leave_loop(const Loop& loop, ValueId Loop::Variable::*from, const LaneMask& lanes,
                    const LaneMask& whole, bool is_first);
    void carry(const Loop& loop, ValueId Loop::Variable::*from);
    int64_t spent() const override { return spent_; }
    void note_round(int loop, int64_t spent_before, int texel) override;
    void split(int at);
    bool find_parts(const Step& step, std::vector<LaneMask>& parts);
    void run_in_cell(int at);
    const CellPlan* plan_for_cell(int at);
    RowBits falsehoods(const BlockValue& condition);
    void merge(BlockValue& merged, const BlockValue& value, const LaneMask& lanes,
               const LaneMask& whole, bool is_first);
    void enter(const LaneMask& lanes);
    void leave(const Scope& outer);

    // block_echo.cpp
    void echo(int at);
    bool can_echo(const Step& step, int count) const;

    const LaneMask& active() const { return *scope_.lanes; }

    const Plan& plan_;
    const Program& program_;
    const SimdKernels& kernels_;
    FieldPool pool_;
    Tape tape_;
    Scope scope_{};
    uint32_t scopes_ = 0;
    Pruner pruner_;
    std::vector<BlockValue> values_, carried_;
    std::vector<Hope> hopes_;  ///< One for each step.
    std::shared_ptr<void> input_scratch_, feature_scratch_;
    std::vector<std::unique_ptr<KeptFeatures>> kept_features_;  ///< For each call.
    int cells_entered_ = 0;
    const CellPlan* cell_ = nullptr;
    /// By the split, and the bits of its keys and steady values.
    std::map<std::vector<uint32_t>, CellPlan> cell_plans_;
    int64_t cell_plan_steps_ = 0;
    std::vector<Hope> cell_hopes_;            ///< One for each split.
    std::unordered_map<int, int64_t> turns_;  ///< How often each guard has had few texels.
    CompactRun::Buffers compact_buffers_;
    std::unordered_map<int, CompactRun> compact_runs_;  ///< By their guards.

    LaneMask whole_{}, line_{};
    int left_ = 0, top_ = 0;
    const BoundJob* job_ = nullptr;

    /// No texel's loops have cost more than this.
    int64_t spent_ = 0;
    /// For each loop, what it may spend before the reference is asked whether it ends.
    std::vector<int64_t> allowances_;
    std::optional<TexelMachine> judge_;
};

}  // namespace texkiln
