// Simplification: rewrites that make an operation cheaper without changing a bit of its result.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// A simpler term with the same value, or `no_term`.
TermId simplify(Graph& graph, Op op, Arguments arguments);

/// Whether each of some truths holds.
using Facts = std::map<TermId, bool>;

/// What follows from a truth, itself included.
Facts consequences(const Graph& graph, TermId condition);

/// A term that equals `term` wherever the facts hold, with the choices that they settle made.
TermId assuming(Graph& graph, TermId term, const Facts& facts);

}  // namespace texkiln
