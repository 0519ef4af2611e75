// Checks that a graph obeys the rules that its passes and the scheduler rely on.
#include "host/graph/verifier.h"

#include <fmt/core.h>

#include <stdexcept>

#include "host/graph/passes/constant_folding.h"

namespace texkiln {
namespace {

using Kind = Term::Kind;

int arity_of_term(const Term& term) {
    switch (term.kind) {
        case Kind::operation: return traits_of(term.op()).arity;
        case Kind::call: return call_inputs;
        case Kind::call_output:
        case Kind::loop_result: return 1;
        default: return 0;
    }
}

bool is_same(std::optional<float> a, std::optional<float> b) {
    return a && b ? to_bits(canonical(*a)) == to_bits(canonical(*b)) : !a && !b;
}

/// Null if the term is sound.
const char* fault_of(const Graph& graph, TermId id) {
    const Term& term = graph[id];
    int loop = no_loop;
    for (int i = 0; i < max_arguments; ++i) {
        const TermId argument = term.arguments[i];
        if ((argument != no_term) != (i < arity_of_term(term))) {
            return "the number of arguments is wrong";
        }
        if (argument >= id) {
            return "an argument comes after it";
        }
        if (argument != no_term &&
            (graph[argument].kind == Kind::call) != (term.kind == Kind::call_output)) {
            return "a call must be read through its outputs";
        }
        loop = argument != no_term ? std::max(loop, graph[argument].loop) : loop;
    }
    if (term.kind != Kind::loop_variable && term.kind != Kind::loop_result && term.loop != loop) {
        return "it is not in the loop of its arguments";
    }
    if (term.kind == Kind::operation && !is_same(term.value, known_value(graph, term))) {
        return "its value does not follow from its arguments";
    }
    if (term.is(Op::select) && !graph[term.arguments[0]].is_truth) {
        return "its condition is not 1 or 0";
    }
    if (term.value && term.bounds.is_known() &&
        !(*term.value >= term.bounds.low && *term.value <= term.bounds.high)) {
        return "its value is outside its bounds";
    }
    return term.is_folded && !term.value ? "it is folded, but has no value" : nullptr;
}

}  // namespace

void verify(const Graph& graph) {
    if (graph.open != no_loop) {
        throw std::logic_error("the graph is invalid: a loop was never closed");
    }
    for (TermId id = 0; id < graph.size(); ++id) {
        if (const char* const fault = fault_of(graph, id)) {
            throw std::logic_error(fmt::format("the graph is invalid at term {}: {}", id, fault));
        }
    }
}

}  // namespace texkiln
