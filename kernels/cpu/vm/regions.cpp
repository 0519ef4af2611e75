// Runs a program over a block of texels: the regions that may run as machine code.
#include <algorithm>
#include <bit>

#include "kernels/cpu/vm/block_interpreter.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

int64_t nanoseconds_for(auto work) {
    const Stopwatch stopwatch;
    work();
    return static_cast<int64_t>(1e9 * stopwatch.seconds());
}

/// Rises by one each time that its argument grows fourfold.
int magnitude_of(int64_t time) { return static_cast<int>(std::bit_width<uint64_t>(time) + 1) / 2; }

}  // namespace

/// Null if the region has too many already.
BlockInterpreter::Variant* BlockInterpreter::variant_of(RegionState& state) {
    const auto form_of = [&](ValueId id) { return values_[id].varies(); };
    for (Variant& variant : state.variants) {
        if (std::ranges::equal(variant.forms, state.inputs, {}, {}, form_of)) {
            return &variant;
        }
    }
    if (state.variants.size() == costs::generating::most_variants) {
        return nullptr;
    }
    Variant& made = state.variants.emplace_back();
    std::ranges::transform(state.inputs, std::back_inserter(made.forms), form_of);
    return &made;
}

/// Interprets a region, and counts that as `weight` such runs.
void BlockInterpreter::time_interpreter(const Region& region, RegionState& state, RunTally& tally,
                                        int weight) {
    tape_.flush(active());
    const int compiled_before = compiled_;
    const int64_t time = time_to_interpret(region);
    // The first run warms the caches. And with new code inside it, a region may need none itself.
    if (!std::exchange(state.is_warm, true) || compiled_ != compiled_before) {
        tally = {};
    } else {
        tally.add({weight, int64_t{weight} * active().groups, weight * time});
    }
}

/// Leaves out what is spent on the code of the regions inside this one.
int64_t BlockInterpreter::time_to_interpret(const Region& region) {
    const int64_t spent_before = budget_.spent;
    const int64_t time = nanoseconds_for([&] {
        interpret(region);
        tape_.flush(active());
    });
    return time - (budget_.spent - spent_before);
}

void BlockInterpreter::compile(const Region& region, const RegionState& state, Variant& variant) {
    ++compiled_;
    budget_.spent += nanoseconds_for([&] {
        variant.code = compile_region({plan_, region, state.inputs, variant.forms, profiles_},
                                      kernels_.lane_count);
    });
}

/// A region that has no useful code is looked at only now and then, and each look stands for the
/// runs since the last.
void BlockInterpreter::run_region(int index) {
    const Region& region = plan_.regions[index];
    RegionState& state = regions_[index];
    state.runs = std::min(state.runs + 1, 4 * costs::generating::longest_nap);
    const int nap = always_generates_ ? 0 : state.runs / 4;
    if (state.variants.empty()) {
        if (!always_generates_ && !budget_.is_worth_studying(region, state.tally.total())) {
            time_interpreter(region, state, state.tally, nap + 1);
            state.nap = nap;
            return;
        }
        budget_.spent +=
            nanoseconds_for([&] { state.inputs = inputs_of(program_, region.first, region.end); });
    }
    run_variant(region, state, nap + 1);
    const bool is_useful = std::ranges::any_of(
        state.variants, [](const Variant& variant) { return variant.trials.favours_code(); });
    state.nap = is_useful || state.runs == 0 ? 0 : nap;
    state.runs = is_useful ? 0 : state.runs;
}

/// Interprets a variant that has no code, and compiles it if that seems likely to pay.
void BlockInterpreter::study(const Region& region, RegionState& state, Variant& variant,
                             int weight) {
    const Runs& runs = variant.tally.total();
    const int magnitude = magnitude_of(runs.time);
    const bool may_compile_outer = budget_.may_compile_outer;
    budget_.may_compile_outer |= budget_.saving(variant.estimate, runs) >= 0;
    time_interpreter(region, state, variant.tally, weight);
    budget_.may_compile_outer = may_compile_outer;
    if (magnitude_of(runs.time) > magnitude) {  // a guess takes a while, so few are made
        budget_.spent += nanoseconds_for([&] {
            variant.estimate = RegionAnalysis(plan_, region, state.inputs, variant.forms, profiles_)
                                   .estimate(kernels_.lane_count);
        });
    }
    if (budget_.is_worth_compiling(variant.estimate, runs)) {
        compile(region, state, variant);
        state.runs = 0;
    }
}

void BlockInterpreter::run_variant(const Region& region, RegionState& state, int weight) {
    Variant* const variant = variant_of(state);
    // Only a loop's time is so uneven that it must be measured each time.
    const auto time_of = [&](auto work) {
        return region.has_loop ? nanoseconds_for(work)
                               : (work(), variant->trials.expected_time(active().groups));
    };
    if (variant == nullptr || (variant->code && !variant->code->routine)) {
        interpret(region);
    } else if (always_generates_) {
        if (!variant->code) {
            compile(region, state, *variant);
        }
        const bool has_turn = ++variant->forced_runs % 3 != 2 && variant->code->routine;
        has_turn ? use_code(region, *variant->code) : interpret(region);
    } else if (!variant->code) {
        study(region, state, *variant, weight);
    } else if (Trials& trials = variant->trials; trials.is_due()) {
        try_both(region, *variant);
    } else if (trials.favours_code()) {
        const int64_t time = time_of([&] { use_code(region, *variant->code); });
        trials.spend(time);
        budget_.saved += trials.saving(time);
    } else {
        trials.spend(weight * time_of([&] { interpret(region); }));
    }
}

void BlockInterpreter::use_code(const Region& region, CompiledRegion& code) {
    prepare_code(code);
    if (run_code(code, list_bundles(code))) {
        for (const ValueId id : code.releases) {
            pool_.release(values_[id]);
        }
    } else {
        discard(code);
        interpret(region);
    }
}

/// Both run on the same texels, and the interpreter gives the results.
void BlockInterpreter::try_both(const Region& region, Variant& variant) {
    CompiledRegion& code = *variant.code;
    tape_.flush(active());
    const std::span<const Bundle> all = list_bundles(code);
    int64_t code_time = nanoseconds_for([&] { prepare_code(code); });
    if (variant.trials.is_first()) {  // warms the caches
        budget_.spent += nanoseconds_for([&] { run_code(code, all.first(1)); });
    }
    code_time += code.routine ? nanoseconds_for([&] { run_code(code, all); }) : 0;
    budget_.spent += code_time;
    discard(code);
    const int64_t interpreter_time = time_to_interpret(region);
    code_time += costs::generating::lost_uniformity_time * active().groups *
                 std::ranges::count_if(code.outputs, [&](ValueId id) {
                     return values_[id].varies() != varies_by_texel;
                 });
    if (variant.trials.is_first()) {
        budget_.note_first_trial(variant.estimate.time_for(1, active().groups), code_time);
    }
    variant.trials.note(active().groups, interpreter_time, code_time);
}

void BlockInterpreter::prepare_code(CompiledRegion& code) {
    tape_.flush(active());
    if (std::ssize(code.uniform_steps) < costs::generating::least_remembered_steps) {
        run_hoisted(code.uniform_steps);
    } else {
        code.cache.fill(values_, [&] { run_hoisted(code.uniform_steps); });
    }
    run_hoisted(code.line_steps);
    code_inputs_.clear();
    for (size_t i = 0; i < code.inputs.size(); ++i) {
        BlockValue& input = values_[code.inputs[i]];
        if (input.varies() != code.forms[i]) {  // a hoisted line has turned out to be one number
            input.field = pool_.make_with_data(code.forms[i], scope_.id);
            std::fill_n(input.field->data, block_side, input.number);
        }
        code_inputs_.push_back(input.view().data);
    }
    code_outputs_.clear();
    for (const ValueId id : code.outputs) {
        values_[id].field = pool_.make_with_data(varies_by_texel, scope_.id);
        code_outputs_.push_back(values_[id].field->data);
    }
}

/// False if a loop ran for so long that the interpreter must judge it, now and from now on.
bool BlockInterpreter::run_code(CompiledRegion& code, std::span<const Bundle> bundles) {
    const int64_t spent = code.routine->run(bundles, code_inputs_, code_outputs_);
    watch_.spend(spent);
    if (spent > loop_budget) {
        code.routine.reset();
    }
    return spent <= loop_budget;
}

void BlockInterpreter::discard(const CompiledRegion& code) {
    for (const ValueId id : code.outputs) {
        pool_.release(values_[id]);
    }
    for (const int at : code.line_steps) {
        pool_.release(values_[program_.defines(plan_.steps[at])[0]]);
    }
}

std::span<const Bundle> BlockInterpreter::list_bundles(const CompiledRegion& code) {
    const bool keeps_columns = std::ranges::count(code.forms, varies_by_column) > 0;
    return bundles_.of(active(), keeps_columns);
}

}  // namespace texkiln
