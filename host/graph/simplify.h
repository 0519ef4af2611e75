// The rewrites that make an operation cheaper without changing a bit of its result.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// A simpler term with the same value, or `no_term`.
TermId simplify(Graph& graph, Op op, Arguments arguments);

/// A term that equals `term` wherever `condition` is true, with the choices that it settles made.
TermId assuming(const Graph& graph, TermId term, TermId condition);

}  // namespace texkiln
