// Runs the kernels of the filters that need a whole sheet at once.
#pragma once

#include "host/graph/stage.h"
#include "kernels/driver/queue.h"

namespace texkiln {

/// Changes the sheet's values in place, and waits.
void solve(const Solver& solver, const Sheet& shape, float* values, Queue& queue);

}  // namespace texkiln
