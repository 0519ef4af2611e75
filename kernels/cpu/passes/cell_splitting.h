// Cell splitting: finds costly work that depends only on which cell of a lattice a texel is in.
//
// It leaves that work inside `split` instructions. The interpreter may run such a body once for
// each cell in a block, and what is uniform in the cell is then one number.
#pragma once

#include "kernels/ir/uniformity_analysis.h"

namespace texkiln {

struct Split {
    std::vector<ValueId> uniforms;  ///< Read in the body, and the same across a cell.
    std::vector<ValueId> outputs;   ///< Defined in the body, and read after it.
    std::vector<int> lead;  ///< Earlier operations that lead to the body's inputs, in order.
    double saving;          ///< The cost of the body's work on cells alone.
    double overhead;        ///< The instructions that each further part must go through.
};

/// The new instructions index the result.
std::vector<Split> split_cells(Program& program, const Uniformity& uniformity);

}  // namespace texkiln
