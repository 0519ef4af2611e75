// A program, with what the CPU backend works out before it runs any block.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

/// Where a block is worth cutting into the cells of a lattice. Within one, all that depends on
/// the cell alone is computed once.
struct Split {
    std::vector<ValueId> uniforms;  ///< Read in the body, and the same across a cell.
    std::vector<ValueId> outputs;   ///< Defined in the body, and read after it.
    double saving;                  ///< The cost of the body's work on cells alone.
    double overhead;                ///< The instructions that each further part must go through.
};

/// Work whose results a neighbouring texel has already.
struct Reuse {
    bool is_vertical;  ///< Whether the neighbour is in another row, or in another column.
    bool is_ahead;     ///< Whether its number is the higher.
    std::vector<ValueId> outputs;
};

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
    };

    explicit Plan(Program given);

    Program program;
    std::vector<Step> steps;  ///< The program's instructions.
    std::vector<Split> splits;
    std::vector<Reuse> reuses;
    std::vector<ValueId> results;   ///< The channels, and then any flag.
    std::vector<ValueId> releases;  ///< Each step's values that nothing reads after it.
    /// For each loop, the values that its body defines and that only its end reads.
    std::vector<std::vector<ValueId>> round_ends;
};

/// Wraps such work in `reuse` instructions, which index the result. None is inside another body.
std::vector<Reuse> reuse_neighbours(Program& program);

/// Wraps the work on cells in `split` instructions, which index the result. It also marks the
/// values that vary within a cell.
std::vector<Split> split_cells(Program& program, std::vector<bool>& varies);

}  // namespace texkiln
