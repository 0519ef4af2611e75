// Uniformity analysis: finds the values that are the same for many texels.
//
// This part finds what depends only on a lattice's cell. It changes nothing in the program. What is
// the same along a row, a column or a block is found as each block runs, and `BlockValue` holds it.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

/// A bit for each of a program's cell keys, which are the floors of what varies.
using KeySet = uint64_t;

struct Dependence {
    KeySet keys = 0;
    bool varies = false;  ///< It varies within a cell too.

    bool is_uniform_in(KeySet cell) const { return !varies && (keys & ~cell) == 0; }
    bool operator==(const Dependence&) const = default;
};

struct Uniformity {
    std::vector<Dependence> of;  ///< For each value.
    std::vector<ValueId> keys = {};
};

/// Whether it would pay to run this once for each cell, and not for each texel.
bool is_worth_splitting_for(const Program& program, const Instruction& instruction);

Uniformity analyse_uniformity(const Program& program);

}  // namespace texkiln
