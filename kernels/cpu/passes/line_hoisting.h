// Line hoisting: loop-invariant code motion, for the loops over an image's rows and columns.
//
// It moves to the front of a program the work that depends only on the column, or only on the row,
// or on neither. Every block in the same columns or rows can then share that work's results.
#pragma once

#include "kernels/cpu/lane_mask.h"
#include "kernels/cpu/passes/cell_splitting.h"

namespace texkiln {

struct HoistedSteps {
    int first = 0, end = 0;
    std::vector<ValueId> outputs;  ///< What the other steps read of their results.
};

/// By how the steps vary. The three follow one another from the start of the program.
using Hoisted = std::array<HoistedSteps, varies_by_texel>;

/// A split loses the uniforms that its body no longer reads.
Hoisted hoist_lines(Program& program, const Uniformity& uniformity, std::vector<Split>& splits);

}  // namespace texkiln
