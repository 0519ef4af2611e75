// Lists a graph for people to read.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// The terms that the results need, one to a line.
std::string graph_text(const Graph& graph, const std::vector<TermId>& results);

}  // namespace texkiln
