// Code generation: finds the regions of a program that could run as machine code.
//
// The interpreter makes a pass over memory for each step, and takes a while to start each. Machine
// code does neither, but it cannot prune, split or compact. Which is quicker depends on the block,
// so the interpreter times both as it goes.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

/// Instructions that follow one another in one body, and that call no pattern but a table.
struct Region {
    static constexpr int none = -1;

    int first, end;
    int cost;  ///< With each loop counted once.
    bool has_loop;
    int inner = none;  ///< A shorter region with the same first instruction.
};

/// From the instruction `first` on. A region comes before those that are inside it. `last` has each
/// value's last use.
std::vector<Region> find_regions(const Program& program, int first, const std::vector<int>& last);

/// The values that some instructions read from outside, in order, and leaving out constants.
std::vector<ValueId> inputs_of(const Program& program, int first, int end);

}  // namespace texkiln
