// Specialisation of loops: finds the rounds that a cell may be able to skip.
//
// A loop over the neighbouring cells' features goes round many times for features that miss this
// cell. Once the cell's numbers and bounds are put in, all such rounds compute the same function of
// the loop's varying variables. So if the first of them changes nothing, neither will the rest.
#pragma once

#include "kernels/cpu/passes/cell_knowledge.h"

namespace texkiln {

/// Rounds of one loop that follow one another and are alike.
struct IdleRounds {
    int loop;          ///< The step.
    int first, count;  ///< The loop's own first round is 0.
    /// The variables that must come out of the first unchanged, by their places in the loop's list.
    std::vector<int> varying;
    std::vector<KnownNumber> numbers;  ///< The other variables, as the round after the last starts.
};

/// For the outermost loops in the split at `at`, in order.
std::vector<IdleRounds> find_idle_rounds(const Plan& plan, int at,
                                         std::span<const KnownNumber> given);

}  // namespace texkiln
