// Specialisation: works out what is left of a split's body in one cell of its lattice.
//
// A cell usually spans several blocks. So its numbers, and the comparisons that its bounds settle,
// are worked out once, and the steps that fed only those are dropped. A body with a loop
// keeps its steps, and skips rounds instead.
#pragma once

#include "kernels/cpu/passes/idle_rounds.h"

namespace texkiln {

/// Fills in the `lead` of each split that can be specialised.
void find_leads(Plan& plan);

struct Specialisation {
    static bool applies_to(const Plan& plan, int at);

    /// `given` holds the split's keys and uniform values.
    Specialisation(const Plan& plan, int at, std::span<const KnownNumber> given);

    /// Whether a step of the body is dropped. It still lets go of its values.
    bool drops(int at) const { return dropped[at - first]; }
    /// The first step from this one on that has anything to do, unless its body ends sooner.
    int next(int at) const { return nexts[at - first]; }

    int first;
    int varying_steps = 0;  ///< That are kept.
    std::vector<bool> dropped;
    std::vector<int> nexts;
    std::vector<KnownNumber> numbers;  ///< The values of the dropped steps that are still read.
    std::vector<IdleRounds> idle_rounds;
};

}  // namespace texkiln
