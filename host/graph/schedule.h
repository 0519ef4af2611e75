// Turns a graph into a program, by putting in order what the results need.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Schedule {
    Program program;
    /// For each of the program's planes, which of the graph's it is.
    std::vector<int> planes;
    std::vector<TermId> calls;  ///< The same for its calls.
};

/// `flag` may be `no_term`.
Schedule schedule(const Graph& graph, const std::vector<TermId>& channels, TermId flag);

}  // namespace texkiln
