// Branch postponement: puts off a costly branch in a loop, so that texels take it together.
//
// A loop that searches often has a branch that each texel takes about once, but in a different
// round from its neighbours. A vector or a warp then runs that branch many times, nearly empty. If
// the search does not need the branch's results, a texel can note the branch's inputs and go on. It
// takes the branch when it has to note others, or else after the loop. Aila and Laine (2009) put
// off the leaves of a tree in the same way. A branch that ends the loop simply moves after it.
//
// The run after the loop does not count toward that loop's limit.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

Program postpone_branches(Program program);

}  // namespace texkiln
