// Turns a graph into a program, by putting in order what the results need.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Schedule {
    Program program;
    /// For each of the program's planes, that plane's number in the graph.
    std::vector<int> planes;
    std::vector<TermId> calls;  ///< For each of the program's calls, the graph's term.
};

/// `flag` may be `no_term`.
Schedule schedule(const Graph& graph, const std::vector<TermId>& channels, TermId flag);

}  // namespace texkiln
