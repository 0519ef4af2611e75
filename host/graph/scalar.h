// Arithmetic on single terms, for code that is free to choose its own rounding. Unlike a recipe's,
// it drops sums with zero and products with zero.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Scalar {
    Graph* graph;
    TermId id;

    Scalar constant(float value) const { return {graph, graph->constant(value)}; }
    bool is_zero() const { return (*graph)[id].is_literal() && (*graph)[id].value == 0.0f; }

    Scalar apply(Op op) const { return {graph, graph->operation(op, id)}; }
    Scalar apply(Op op, Scalar other) const { return {graph, graph->operation(op, id, other.id)}; }
    Scalar choose(Scalar yes, Scalar no) const {
        return {graph, graph->operation(Op::select, id, yes.id, no.id)};
    }

    Scalar operator-() const { return is_zero() ? *this : apply(Op::negate); }
    Scalar operator+(Scalar b) const {
        return is_zero() ? b : b.is_zero() ? *this : apply(Op::add, b);
    }
    Scalar operator-(Scalar b) const { return b.is_zero() ? *this : apply(Op::subtract, b); }
    Scalar operator*(Scalar b) const {
        return is_zero() || b.is_zero() ? constant(0) : apply(Op::multiply, b);
    }
    Scalar operator/(Scalar b) const { return is_zero() ? *this : apply(Op::divide, b); }
    Scalar operator<(Scalar b) const { return apply(Op::less, b); }
};

}  // namespace texkiln
