// Simplifies a graph without changing a bit of any result.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// Folds constants and shares equal terms. `results` are renumbered for the new graph. Terms that
/// no result needs are left for the scheduler to drop.
Graph optimise(const Graph& graph, std::vector<TermId>& results);

}  // namespace texkiln
