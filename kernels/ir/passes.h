// Every pass of the optimiser, in the order in which they act. No pass changes a bit of an image,
// so each one can be switched off. docs/optimiser.md shows them at work.
#pragma once

#include <array>
#include <cstdint>

namespace texkiln {

enum class CompilerPass : uint8_t {
    constant_folding,
    simplification,
    sharing,
    loop_rerolling,
    stage_sharing,
    code_sinking,
    branch_postponement,
    neighbour_reuse,
    uniformity_analysis,
    cell_splitting,
    line_hoisting,
    specialisation,
    interval_pruning,
    lane_compaction,
    code_generation,
};

struct PassInfo {
    const char* name;
    const char* backends;
    const char* summary;
};

inline constexpr std::array<PassInfo, 15> compiler_passes{{
    // host/graph/passes: these three act on each term as it is added to the graph,
    {"constant-folding", "all", "Computes what is the same for the whole image before the bake"},
    {"simplification", "all", "Replaces an operation with a cheaper one that gives the same bits"},
    {"sharing", "all", "Computes equal expressions once (common subexpression elimination)"},
    // host/lower/shader: this one as a shader is lowered,
    {"loop-rerolling", "all", "Keeps a shader's loop a loop, if unrolling it has folded nothing"},
    // host/graph/passes: and these three as the graph becomes programs.
    {"stage-sharing", "all", "Does once the work that the image and a filter's input both need"},
    {"code-sinking", "all", "Puts what only one side of a choice needs behind a branch"},
    {"branch-postponement", "all",
     "Puts off a loop's costly branch, so that texels take it together"},
    // kernels/cpu/passes: these four make a plan from the program,
    {"neighbour-reuse", "cpu", "Copies the results that the next texel has computed already"},
    {"uniformity-analysis", "cpu", "Finds what is the same along a row or a column, or in a cell"},
    {"cell-splitting", "cpu", "Cuts a block by lattice cell, so that a cell's work is done once"},
    {"line-hoisting", "cpu", "Does a column's or a row's work once for all of its blocks"},
    // and the rest act on each block of texels as it runs.
    {"specialisation", "cpu", "Drops the steps that one cell does not need"},
    {"interval-pruning", "cpu", "Settles comparisons for a whole block from bounds on its values"},
    {"lane-compaction", "cpu", "Gathers the few texels that take a branch into full vectors"},
    {"code-generation", "cpu",
     "Runs loops and long arithmetic as machine code, where that is quicker"},
}};

/// The passes that are switched on. At first all are.
class PassSet {
public:
    bool has(CompilerPass pass) const { return (disabled_ >> static_cast<int>(pass) & 1) == 0; }
    void disable(CompilerPass pass) { disabled_ |= 1u << static_cast<int>(pass); }

    static PassSet none() {
        PassSet set;
        set.disabled_ = ~0u;
        return set;
    }

private:
    uint32_t disabled_ = 0;
};

}  // namespace texkiln
