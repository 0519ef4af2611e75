// Runs a program over a block of texels, with masks. It tracks at run time which values are the
// same across the block, its rows or its columns, and computes each of those once.
#pragma once

#include <map>
#include <unordered_map>

#include "kernels/cpu/jit/bundle_list.h"
#include "kernels/cpu/jit/compiled_region.h"
#include "kernels/cpu/passes/interval_pruning.h"
#include "kernels/cpu/passes/lane_compaction.h"
#include "kernels/cpu/passes/specialisation.h"
#include "kernels/cpu/vm/code_budget.h"
#include "kernels/cpu/vm/loop_watch.h"
#include "kernels/cpu/vm/tape.h"
#include "kernels/cpu/vm/trials.h"

namespace texkiln {

class BlockInterpreter {
public:
    /// Places in a block, in reading order.
    using Texels = std::array<uint16_t, block_texels>;

    BlockInterpreter(const Plan& plan, const SimdKernels& kernels);

    /// Evaluates the block at `left` and `top` in a tile. After it throws, it cannot run again.
    void run(const BoundJob& job, int left, int top);

private:
    using Step = Plan::Step;

    // block_interpreter.cpp: blocks, samples and operations
    float* new_source(ValueId id, Varies varies);
    void load_coordinates();
    void load_planes();
    void add_sample(int sample);
    void renormalise(std::span<BlockValue> normal);
    void store_flags(const BlockValue& flag, uint8_t* flags);
    void run_steps(int first, int end) {
        run_steps(first, end, first < end ? plan_.steps[first].region : Region::none);
    }
    void run_steps(int first, int end, int first_region);
    void run_operations(int first, int end);
    bool operate(const Step& step, int at);
    void release_after(const Step& step);
    bool settle_run(int first);
    void run_hoisted(const std::vector<int>& steps);
    void operate_on_fields(int at);
    BlockValue apply(Op op, std::span<BlockValue> arguments);
    BlockValue apply(Op op, BlockValue a, BlockValue b);

    // lines.cpp
    struct KeptLines {
        struct Key {
            int start, length, sample;  ///< The first two are along the lines' axis.
            bool operator==(const Key&) const = default;
        };
        Key key{};
        std::vector<BlockValue> values;  ///< For each of the hoisted steps' outputs.
    };
    void load_lines(Varies form, KeptLines::Key key);
    void compute_lines(Varies form, KeptLines& kept);
    BlockValue as_line(const BlockValue& value, Varies form, int length);

    // pattern_calls.cpp
    void call(const Step& step);
    OutputForms call_on_line(CallJob& job, Varies varies);
    Extents* extents_of(Field& field) const;

    // control_flow.cpp: guards and loops
    void guard(int at);
    void repeat(int at);
    void leave_loop(const Loop& loop, ValueId Loop::Variable::*from, const LaneMask& lanes,
                    const LaneMask& whole, bool is_first);
    bool is_unchanged(const Loop::Variable& variable);
    int skip_rounds(int at, const IdleRounds& idle);
    void carry(const Loop& loop, ValueId Loop::Variable::*from);
    RowBits false_lanes(const BlockValue& condition);
    void merge(BlockValue& merged, const BlockValue& value, const LaneMask& lanes,
               const LaneMask& whole, bool is_first);
    void enter(const LaneMask& lanes);
    void leave(const Scope& outer);

    // compaction.cpp
    bool run_compacted(int at, const LaneMask& lanes);
    /// Puts back those that have been set aside, from the `first` on.
    void restore_values(size_t first);
    bool is_compacted() const { return !origins_.empty(); }
    /// Its place in the block, wherever it has been gathered to.
    int first_active_texel() const;

    // cells.cpp
    void split(int at);
    bool find_parts(const Step& step, std::vector<LaneMask>& parts);
    void run_in_cell(int at);
    bool specialisation_pays(const Step& split, const Specialisation& cell) const;
    const Specialisation* specialise(int at);

    // regions.cpp
    struct Variant {
        std::vector<Varies> forms;
        RunTally tally = {};
        CodeEstimate estimate = {};
        std::optional<CompiledRegion> code = {};
        Trials trials = {};
        int forced_runs = 0;
    };
    struct RegionState {
        int nap = 0;  ///< So many more runs are interpreted without a thought.
        int runs = 0;
        bool is_warm = false;
        RunTally tally;  ///< Until it has variants.
        std::vector<ValueId> inputs;
        std::vector<Variant> variants;
    };
    void run_region(int index);
    void run_variant(const Region& region, RegionState& state, int weight);
    Variant* variant_of(RegionState& state);
    void try_both(const Region& region, Variant& variant);
    void use_code(const Region& region, CompiledRegion& code);
    void interpret(const Region& region) { run_steps(region.first, region.end, region.inner); }
    void prepare_code(CompiledRegion& code);
    bool run_code(CompiledRegion& code, std::span<const Bundle> bundles);
    void compile(const Region& region, const RegionState& state, Variant& variant);
    void study(const Region& region, RegionState& state, Variant& variant, int weight);
    void time_interpreter(const Region& region, RegionState& state, RunTally& tally, int weight);
    int64_t time_to_interpret(const Region& region);
    void discard(const CompiledRegion& code);
    std::span<const Bundle> list_bundles(const CompiledRegion& code);

    // neighbours.cpp
    void reuse(int at);
    bool can_reuse(const Step& step, int count) const;

    const LaneMask& active() const { return *scope_.lanes; }

    const Plan& plan_;
    const Program& program_;
    const SimdKernels& kernels_;
    FieldPool pool_;
    Tape tape_;
    Scope scope_{};
    uint32_t scopes_ = 0;
    IntervalPruner pruner_;
    std::vector<BlockValue> values_, carried_;
    std::vector<BlockValue> sums_;  ///< Of the samples, for each channel and then the flag.
    std::vector<Backoff> backoffs_, run_backoffs_;  ///< One for each step.
    std::shared_ptr<void> input_scratch_, feature_scratch_;
    std::vector<std::unique_ptr<KeptFeatures>> kept_features_;  ///< For each call.
    std::array<std::vector<KeptLines>, varies_by_texel> kept_lines_;
    /// For each split.
    std::vector<std::vector<LaneMask>> parts_{plan_.splits.size()};
    const Specialisation* cell_ = nullptr;
    std::span<const IdleRounds> idle_rounds_;
    /// By the split, and the bits of its keys and uniform values.
    std::map<std::vector<uint32_t>, Specialisation> specialisations_;
    std::vector<uint32_t> cell_key_;
    std::vector<KnownNumber> given_;
    int64_t specialised_steps_ = 0;
    /// For each split: on whether cells come again, and on whether their loops have idle rounds.
    std::vector<std::pair<Backoff, Backoff>> specialising_backoffs_;
    std::unordered_map<int, Compaction> compactions_;  ///< By their guards.
    /// Where the lanes came from, for each compacted guard that is running.
    std::vector<const Texels*> origins_;
    /// The inputs of those guards, and of the cells that are running, as they were before.
    std::vector<std::pair<ValueId, BlockValue>> set_aside_;
    std::vector<RegionState> regions_;  ///< Empty if no code can be generated.
    std::vector<BodyProfile> profiles_ = std::vector<BodyProfile>(plan_.steps.size());
    BundleList bundles_{kernels_.lane_count};
    CodeBudget budget_;
    int compiled_ = 0;
    /// For tests, most runs of a region use its code, whatever that costs.
    const bool always_generates_ = std::getenv("TEXKILN_ALWAYS_GENERATE") != nullptr;
    std::vector<const float*> code_inputs_;
    std::vector<float*> code_outputs_;
    LoopWatch watch_{plan_};

    LaneMask whole_{}, line_{};
    int left_ = 0, top_ = 0;
    bool has_coordinates_ = false;  ///< They have been loaded for this block.
    const BoundJob* job_ = nullptr;
};

}  // namespace texkiln
