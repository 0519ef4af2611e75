// Loop rerolling: turns many equal rounds of an unrolled loop back into a loop.
//
// A front end unrolls a loop so that what depends on its counter can be folded. If nothing does,
// as in a ray marcher with a fixed number of steps, that only makes the program long, and slow to
// compile. The loop that this makes runs the very same operations.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

Program reroll_loops(Program program);

}  // namespace texkiln
