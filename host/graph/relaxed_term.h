// Arithmetic on single terms, with relaxed rules: it drops sums with zero and products with zero.
// That can change a NaN or the sign of a zero, so it is for code that we write, such as
// derivatives.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct RelaxedTerm {
    Graph* graph;
    TermId id;

    RelaxedTerm constant(float value) const { return {graph, graph->constant(value)}; }
    bool is_zero() const { return (*graph)[id].is_literal() && (*graph)[id].value == 0.0f; }

    RelaxedTerm apply(Op op) const { return {graph, graph->operation(op, id)}; }
    RelaxedTerm apply(Op op, RelaxedTerm other) const {
        return {graph, graph->operation(op, id, other.id)};
    }
    RelaxedTerm choose(RelaxedTerm yes, RelaxedTerm no) const {
        return {graph, graph->operation(Op::select, id, yes.id, no.id)};
    }

    RelaxedTerm operator-() const { return is_zero() ? *this : apply(Op::negate); }
    RelaxedTerm operator+(RelaxedTerm b) const {
        return is_zero() ? b : b.is_zero() ? *this : apply(Op::add, b);
    }
    RelaxedTerm operator-(RelaxedTerm b) const {
        return b.is_zero() ? *this : apply(Op::subtract, b);
    }
    RelaxedTerm operator*(RelaxedTerm b) const {
        return is_zero() || b.is_zero() ? constant(0) : apply(Op::multiply, b);
    }
    RelaxedTerm operator/(RelaxedTerm b) const { return is_zero() ? *this : apply(Op::divide, b); }
    RelaxedTerm operator<(RelaxedTerm b) const { return apply(Op::less, b); }
};

}  // namespace texkiln
