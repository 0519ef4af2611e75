// Checks that a graph obeys the rules that its passes and the scheduler rely on.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// Throws a std::logic_error that names the term and the broken rule.
void verify(const Graph& graph);

}  // namespace texkiln
