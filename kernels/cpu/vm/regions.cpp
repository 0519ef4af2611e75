// Runs a program over a block of texels: the regions that may run as machine code.
#include <algorithm>
#include <bit>
#include <chrono>

#include "kernels/cpu/vm/block_interpreter.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

int64_t nanoseconds_for(auto work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
}

int64_t time_to_compile(const Region& region) {
    return costs::generating::fixed_time + costs::generating::time_per_cost * region.cost;
}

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
    made.time_interpreted = state.variants.size() == 1 ? state.time_interpreted : 0;
    std::ranges::transform(state.inputs, std::back_inserter(made.forms), form_of);
    return &made;
}

/// Code is made once it is likely to pay for itself in what is left of the bake. Other regions are
/// tried too, but only within a small share of it, so that a bake that gains nothing loses little.
bool BlockInterpreter::is_worth_compiling(const Region& region, const RegionState& state) const {
    using namespace costs::generating;
    const int64_t price = time_to_compile(region);
    const double left = job_->share_left;
    const double ahead = std::min(foresight * left / (1 - left + 1e-9), farthest_ahead);
    if (static_cast<double>(state.time_interpreted) * ahead < static_cast<double>(price)) {
        return false;
    }
    const int64_t elapsed =
        std::chrono::nanoseconds(std::chrono::steady_clock::now() - start_).count();
    const int64_t credit = elapsed / share - time_wasted_;
    const double saving =
        (static_cast<double>(state.time_interpreted) -
         state.code_time_per_group * static_cast<double>(state.groups_interpreted)) *
        ahead / (region.has_loop ? 2 : 1);
    const int64_t debt = std::max<int64_t>(-(credit + time_saved_), 0);
    return static_cast<int64_t>(saving) > price + debt / repaid ||
           credit + time_saved_ / reinvested > price;
}

/// Interprets a region, and gives the time that `weight` such runs take.
int64_t BlockInterpreter::time_interpreter(const Region& region, RegionState& state, int weight) {
    tape_.flush(active());
    const int compiled_before = compiled_;
    const int64_t time = nanoseconds_for([&] {
        interpret(region);
        tape_.flush(active());
    });
    // The first run warms the caches. And with new code inside it, a region may need none itself.
    if (!std::exchange(state.is_warm, true) || compiled_ != compiled_before) {
        state.time_interpreted = state.groups_interpreted = 0;
        return 0;
    }
    const int64_t before =
        std::exchange(state.time_interpreted, state.time_interpreted + weight * time);
    state.groups_interpreted += int64_t{weight} * active().groups;
    // A guess takes a while, so one is made only each time that the total doubles.
    if (std::bit_width<uint64_t>(state.time_interpreted) > std::bit_width<uint64_t>(before) &&
        2 * costs::generating::farthest_ahead * static_cast<double>(state.time_interpreted) >
            static_cast<double>(time_to_compile(region))) {
        state.code_time_per_group = costs::generating::addition_time *
                                    likely_cost(region.first, region.end) * group_width /
                                    kernels_.lane_count;
    }
    return weight * time;
}

/// With each body run as often as it has been.
double BlockInterpreter::likely_cost(int first, int end) const {
    double cost = 0;
    for (int at = first; at < end; at = plan_.steps[at].end) {
        const auto [groups, taken] = profiles_[at];
        const int own = program_.cost(plan_.steps[at]);
        cost += own * (own >= costs::costly_operation ? costs::generating::costly_excess : 1) +
                static_cast<double>(taken + 1) / static_cast<double>(groups + 1) *
                    likely_cost(at + 1, plan_.steps[at].end);
    }
    return cost;
}

void BlockInterpreter::compile(const Region& region, const RegionState& state, Variant& variant) {
    ++compiled_;
    time_wasted_ += nanoseconds_for([&] {
        variant.code = compile_region(plan_, region, state.inputs, variant.forms, profiles_,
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
    if (state.variants.empty() && !always_generates_ && !is_worth_compiling(region, state)) {
        time_interpreter(region, state, nap + 1);
        state.nap = nap;
        return;
    }
    if (state.variants.empty()) {
        state.inputs = inputs_of(program_, region.first, region.end);
    }
    run_variant(region, state, nap + 1);
    const bool is_useful = std::ranges::any_of(
        state.variants, [](const Variant& variant) { return variant.trials.favours_code(); });
    state.nap = is_useful || state.runs == 0 ? 0 : nap;
    state.runs = is_useful ? 0 : state.runs;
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
        const bool has_turn = ++variant->time_interpreted % 3 != 2 && variant->code->routine;
        has_turn ? use_code(region, *variant->code) : interpret(region);
    } else if (!variant->code) {
        variant->time_interpreted += time_interpreter(region, state, weight);
        if (2 * variant->time_interpreted >= state.time_interpreted &&
            is_worth_compiling(region, state)) {
            compile(region, state, *variant);
            state.runs = 0;
            state.time_interpreted = state.groups_interpreted = 0;
        }
    } else if (Trials& trials = variant->trials; trials.is_due()) {
        try_both(region, *variant);
    } else if (trials.favours_code()) {
        const int64_t time = time_of([&] { use_code(region, *variant->code); });
        trials.spend(time);
        time_saved_ += trials.saving(time);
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

/// The code runs on a sample of the bundles, and the interpreter gives the results.
void BlockInterpreter::try_both(const Region& region, Variant& variant) {
    CompiledRegion& code = *variant.code;
    tape_.flush(active());
    const std::span<const Bundle> all = list_bundles(code);
    std::vector<Bundle> sample;
    for (size_t i = all.size() % costs::generating::sampled / 2; i < all.size();
         i += costs::generating::sampled) {
        sample.push_back(all[i]);
    }
    const int64_t preparing = nanoseconds_for([&] { prepare_code(code); });
    const int64_t warming = nanoseconds_for([&] { run_code(code, std::span(sample).first(1)); });
    const int64_t sampling = code.routine ? nanoseconds_for([&] { run_code(code, sample); }) : 0;
    int64_t code_time = preparing + sampling * std::ssize(all) / std::ssize(sample);
    discard(code);
    const int64_t wasted_before = time_wasted_;
    int64_t interpreter_time = nanoseconds_for([&] {
        interpret(region);
        tape_.flush(active());
    });
    interpreter_time -= time_wasted_ - wasted_before;  // on the regions inside this one
    code_time += costs::generating::lost_uniformity_time * active().groups *
                 std::ranges::count_if(code.outputs, [&](ValueId id) {
                     return values_[id].varies() != varies_by_texel;
                 });
    const int64_t waste = preparing + warming + sampling;
    time_wasted_ += waste;
    variant.trials.note(active().groups, interpreter_time, code_time,
                        waste + std::max<int64_t>(interpreter_time - code_time, 0));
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
