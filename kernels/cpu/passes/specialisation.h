// Specialisation: works out what is left of a split's body in one cell of its lattice.
//
// A cell usually spans several blocks. So its numbers, and the comparisons that its bounds settle,
// are worked out once, and the steps that fed only those are dropped. A body with a loop
// keeps its steps, and skips rounds instead.
#pragma once

#include <bit>

#include "kernels/cpu/passes/idle_rounds.h"

namespace texkiln {

/// Fills in the `lead` of each split that can be specialised.
void find_leads(Plan& plan);

/// Some of the steps from `first` to `last`.
class StepSet {
public:
    StepSet() = default;
    StepSet(int first, int last) : first_word_(first / 64), words_(last / 64 - first_word_ + 1) {}

    bool has(unsigned at) const { return (words_[at / 64 - first_word_] >> at % 64 & 1) != 0; }
    void add(unsigned at) { words_[at / 64 - first_word_] |= uint64_t{1} << at % 64; }

    /// There must be one.
    int first_from(unsigned at) const {
        const uint64_t* word = &words_[at / 64 - first_word_];
        uint64_t bits = *word >> at % 64;
        for (; bits == 0; bits = *++word) {
            at = (at | 63) + 1;
        }
        return static_cast<int>(at) + std::countr_zero(bits);
    }

private:
    int first_word_ = 0;
    std::vector<uint64_t> words_;
};

struct Specialisation {
    static bool applies_to(const Plan& plan, int at);

    /// `given` holds the split's keys and uniform values.
    Specialisation(const Plan& plan, int at, std::span<const KnownNumber> given);

    /// Whether a step of the body is dropped. It still lets go of its values.
    bool drops(int at) const { return !kept.has(at); }
    /// The first step from this one on that has anything to do, unless its body ends sooner. It may
    /// be inside a guard that is always taken.
    int next(int at) const { return visited.first_from(at); }

    int varying_steps = 0;  ///< That are kept.
    StepSet kept, visited;
    std::vector<KnownNumber> numbers;  ///< The values of the dropped steps that are still read.
    std::vector<IdleRounds> idle_rounds;
};

}  // namespace texkiln
