// A program, with what the CPU backend works out before it runs any block.
#pragma once

#include "kernels/cpu/passes/cell_splitting.h"
#include "kernels/cpu/passes/code_generation.h"
#include "kernels/cpu/passes/line_hoisting.h"
#include "kernels/cpu/passes/neighbour_reuse.h"

namespace texkiln {

struct Plan {
    /// All that is inside an instruction, with each loop counted once.
    struct Contents {
        int steps = 0, cost = 0;
        int varying_steps = 0, varying_cost = 0;  ///< The part that varies within a cell.
        bool has_call = false, has_loop = false;
    };

    struct Step : Instruction {
        int arity;
        int first_release, end_release;
        Contents body = {};
        int parent = -1;  ///< The step whose body it is in.
        int test = -1;    ///< The operation that it leads to, if bounds may settle that one.
        int region = Region::none;  ///< The longest that starts here.
        /// For an operation, the next step that is not one, or that starts a region or the run to a
        /// test.
        int plain_end = 0;
    };

    explicit Plan(Program given);

    bool runs(CompilerPass pass) const { return program.passes.has(pass); }
    /// The first step that is not hoisted.
    int first_block_step() const { return hoisted.back().end; }
    /// The values that a step's body defines and does not let go of.
    std::vector<ValueId> outlasting(int at) const;

    Program program;
    std::vector<Reuse> reuses;
    Uniformity uniformity;
    std::vector<Split> splits;
    Hoisted hoisted;
    /// Whether anything but the hoisted steps reads a texel's column or row.
    bool blocks_read_coordinates = false;
    std::vector<Region> regions;
    std::vector<Step> steps;  ///< The program's instructions.
    std::vector<ValueId> results;
    /// For each value: the step that defines it, or -1, and the step after which nothing reads it.
    std::vector<int> definers, last_use;
    std::vector<ValueId> releases;  ///< Each step's values that nothing reads after it.
    /// For each loop, the values that its body defines and that only its end reads.
    std::vector<std::vector<ValueId>> round_ends;
    /// For each loop, the cost of a round in which every guard is taken.
    std::vector<int64_t> most_round_costs;

private:
    void find_lifetimes();
    void find_plain_runs();
};

}  // namespace texkiln
