// Turns a graph into a program, by putting in order what the results need.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Schedule {
    Program program;
    /// For each of the program's planes that the graph has, its number there.
    std::vector<int> planes;
    std::vector<TermId> calls;  ///< For each of the program's calls, the graph's term.
};

/// `flag` may be `no_term`. The terms that are `given` become planes, after any of the graph's.
Schedule schedule(const Graph& graph, const std::vector<TermId>& channels, TermId flag,
                  const std::vector<TermId>& given = {});

}  // namespace texkiln
