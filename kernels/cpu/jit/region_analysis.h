// How a region's values would vary in machine code, and a guess at that code's time.
#pragma once

#include <span>

#include "kernels/cpu/passes/plan.h"

namespace texkiln {

/// How many groups of texels have come to a guard or a loop in the interpreter, and how many have
/// gone through its body. Each round of a loop counts.
struct BodyProfile {
    int64_t groups = 0, taken = 0;
};

/// In nanoseconds.
struct CodeEstimate {
    double compiling, per_run, per_group;

    double time_for(int64_t runs, int64_t groups) const {
        return per_run * static_cast<double>(runs) + per_group * static_cast<double>(groups);
    }
};

class RegionAnalysis {
public:
    /// `input_forms` has one for each of `inputs`, and `step_profiles` has one for each step.
    RegionAnalysis(const Plan& whole, const Region& part, std::span<const ValueId> inputs,
                   std::span<const Varies> input_forms, std::span<const BodyProfile> step_profiles);

    Varies form_of(ValueId id) const { return static_cast<Varies>(forms_[id] & varies_by_texel); }
    /// Whether the interpreter holds it. If a step of the region makes it, that step runs first.
    bool is_outside(ValueId id) const { return (forms_[id] & inside) == 0; }
    bool outlasts(ValueId id) const {
        return plan.last_use[id] < region.first || plan.last_use[id] >= region.end;
    }
    /// For an operation, or a call of a table.
    ValueId result_of(const Plan::Step& step) const;
    /// Whether a guard is passed over often enough to pay for a jump.
    bool is_worth_skipping(int at) const;

    /// Whether a step, among those just after a guard, is a select between what came before it and
    /// what the guard's texels get.
    bool chooses_as(int at, int guard) const;
    /// Whether a select in the region is the last to read a value.
    bool is_updated_again(ValueId id) const;

    CodeEstimate estimate(int lane_count) const;

    const Plan& plan;
    const Region& region;

private:
    static constexpr uint8_t inside = 4;  ///< A bit beside those of a form.

    bool propagate();
    void add_steps(int first, int end, double weight, CodeEstimate& sum) const;

    std::span<const BodyProfile> profiles_;
    std::vector<uint8_t> forms_;
    int varying_inputs_ = 0;
};

}  // namespace texkiln
