// Simplification.
#include "host/graph/passes/simplification.h"

#include <algorithm>

namespace texkiln {
namespace {

bool has_bits(const Graph& graph, TermId id, uint32_t bits) {
    return graph[id].is_literal() && to_bits(*graph[id].value) == bits;
}

bool is_zero(const Graph& graph, TermId id) { return has_bits(graph, id, 0); }
bool is_one(const Graph& graph, TermId id) { return has_bits(graph, id, to_bits(1.0f)); }

/// Its reciprocal is exact.
bool is_power_of_two(const Term& term) {
    return term.is_literal() && (to_bits(*term.value) & 0x7fffff) == 0 &&
           std::isnormal(*term.value) && std::isnormal(1 / *term.value);
}

/// The truth that a term negates, or `no_term`.
TermId negated_by(const Graph& graph, TermId id) {
    const Term& term = graph[id];
    const bool negates = term.is(Op::equal) && graph[term.arguments[0]].is_truth &&
                         is_zero(graph, term.arguments[1]);
    return negates ? term.arguments[0] : no_term;
}

TermId simplify_select(Graph& graph, TermId condition, TermId yes, TermId no) {
    if (const std::optional<float> known = graph[condition].settled()) {
        return *known != 0 ? yes : no;
    }
    if (yes == no) {
        return yes;
    }
    if (const TermId opposite = negated_by(graph, condition); opposite != no_term) {
        return graph.operation(Op::select, opposite, no, yes);
    }
    if (is_one(graph, yes) && is_zero(graph, no)) {
        return condition;
    }
    if (is_zero(graph, yes) && is_one(graph, no)) {
        return graph.negation(condition);
    }
    const auto given = [&](TermId side, int place) {
        const Term& term = graph[side];
        return term.is(Op::select) && term.arguments[0] == condition ? term.arguments[place] : side;
    };
    if (given(yes, 1) != yes || given(no, 2) != no) {
        return graph.operation(Op::select, condition, given(yes, 1), given(no, 2));
    }
    return no_term;
}

/// Moves a factor into the side of a choice that is not 0, so that only that side needs it. The
/// factor must leave 0 alone, which a negative, an infinity or NaN would not.
TermId into_choice(Graph& graph, TermId choice, TermId factor) {
    const Term term = graph[choice];
    if (!graph[factor].bounds.is_known() || graph[factor].bounds.low <= 0 || graph[factor].value) {
        return no_term;
    }
    if (term.is_truth) {
        return graph.operation(Op::select, choice, factor, graph.constant(0));
    }
    for (int side = 1; term.is(Op::select) && side <= 2; ++side) {
        if (is_zero(graph, term.arguments[3 - side]) &&
            !graph[term.arguments[side]].is(Op::select)) {
            Arguments sides = term.arguments;
            sides[side] = graph.operation(Op::multiply, sides[side], factor);
            return graph.operation(Op::select, sides[0], sides[1], sides[2]);
        }
    }
    return no_term;
}

TermId simplify_product(Graph& graph, TermId a, TermId b) {
    if (is_one(graph, a) || is_one(graph, b)) {
        return is_one(graph, b) ? a : b;
    }
    const TermId moved = into_choice(graph, a, b);
    return moved != no_term ? moved : into_choice(graph, b, a);
}

/// Converts or compares each side of a choice between literals, which is what a truth becomes
/// when a shader takes it as a number.
TermId through_choice(Graph& graph, Op op, TermId choice, TermId other) {
    const Term term = graph[choice];
    if (!term.is(Op::select) || !graph[term.arguments[1]].is_literal() ||
        !graph[term.arguments[2]].is_literal() ||
        (other != no_term && !graph[other].is_literal())) {
        return no_term;
    }
    const TermId yes = graph.operation(op, term.arguments[1], other);
    return graph.operation(Op::select, term.arguments[0], yes,
                           graph.operation(op, term.arguments[2], other));
}

/// Whether a term is its own floor, as far as a short search can tell.
bool is_whole(const Graph& graph, TermId id, int depth = 3) {
    const Term& term = graph[id];
    if (const std::optional<float> known = term.settled()) {
        return std::floor(*known) == *known;
    }
    const bool keeps_whole = term.is(Op::add) || term.is(Op::subtract) || term.is(Op::multiply);
    return term.is(Op::floor) || term.is(Op::to_float) ||
           (keeps_whole && depth > 0 && is_whole(graph, term.arguments[0], depth - 1) &&
            is_whole(graph, term.arguments[1], depth - 1));
}

/// Adds to a set the truths and false_lanes that follow from one.
void deduce(const Graph& graph, TermId id, bool holds, Facts& facts) {
    if (facts.size() > 64 || graph[id].is_literal() || !facts.emplace(id, holds).second) {
        return;
    }
    const Term& term = graph[id];
    if (const TermId opposite = negated_by(graph, id); opposite != no_term) {
        deduce(graph, opposite, !holds, facts);
    }
    for (int side = 1; term.is(Op::select) && side <= 2; ++side) {
        if (holds ? is_zero(graph, term.arguments[side]) : is_one(graph, term.arguments[side])) {
            deduce(graph, term.arguments[0], side == 2, facts);
            deduce(graph, term.arguments[3 - side], holds, facts);
        }
    }
}

}  // namespace

// x + 0 is not among these: it turns -0 into 0.
TermId simplify(Graph& graph, Op op, Arguments arguments) {
    const auto [a, b, c, d, e] = arguments;
    switch (op) {
        case Op::select: return simplify_select(graph, a, b, c);
        case Op::multiply: return simplify_product(graph, a, b);
        case Op::divide:
            return is_power_of_two(graph[b])
                       ? graph.operation(Op::multiply, a, graph.constant(1 / *graph[b].value))
                       : no_term;
        case Op::int_add:
        case Op::int_or:
        case Op::int_xor: return is_zero(graph, b) ? a : is_zero(graph, a) ? b : no_term;
        case Op::subtract:
        case Op::int_subtract:
        case Op::shift_left:
        case Op::shift_right: return is_zero(graph, b) ? a : no_term;
        case Op::not_equal:
            return graph[a].is_truth && is_zero(graph, b) ? a : through_choice(graph, op, a, b);
        case Op::equal:
            return is_zero(graph, b) && negated_by(graph, a) != no_term
                       ? negated_by(graph, a)
                       : through_choice(graph, op, a, b);
        case Op::int_equal:
        case Op::to_float:
        case Op::to_int: return through_choice(graph, op, a, b);
        case Op::floor: return is_whole(graph, a) ? a : no_term;
        default: return no_term;
    }
}

Facts consequences(const Graph& graph, TermId condition) {
    Facts facts;
    deduce(graph, condition, true, facts);
    return facts;
}

TermId assuming(Graph& graph, TermId term, const Facts& facts) {
    while (term != no_term && !facts.empty()) {
        if (const auto own = graph[term].is_truth ? facts.find(term) : facts.end();
            own != facts.end()) {
            return graph.constant(own->second ? 1 : 0);
        }
        const auto choice =
            graph[term].is(Op::select) ? facts.find(graph[term].arguments[0]) : facts.end();
        if (choice == facts.end()) {
            break;
        }
        term = graph[term].arguments[choice->second ? 1 : 2];
    }
    return term;
}

}  // namespace texkiln
