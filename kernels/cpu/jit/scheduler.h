// Puts a trace's nodes in an order that keeps a processor busy.
//
// A processor looks only a hundred or so instructions ahead, and one node is four of them. So it
// cannot find other work while it waits for a long chain, unless that work is mixed into the chain.
// This is list scheduling (Gibbons and Muchnick, 1986), between one jump and the next.
#pragma once

#include "kernels/cpu/jit/trace.h"

namespace texkiln {

/// Leaves out the nodes that nothing needs. A comparison that has one reader comes just before it.
std::vector<NodeId> schedule(const Trace& trace);

}  // namespace texkiln
