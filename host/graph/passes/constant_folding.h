// Constant folding: computes an operation whose arguments are all known.
//
// Lowering needs these values whether or not the pass is on, for sizes, strings and the bounds of
// loops. The switch decides whether the program is given the value or the operation.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

inline std::optional<float> known_value(const Graph& graph, const Term& term) {
    std::array<float, max_arguments> numbers{};
    for (int i = 0; i < max_arguments && term.arguments[i] != no_term; ++i) {
        const std::optional<float>& argument = graph[term.arguments[i]].value;
        if (!argument || term.is(Op::record)) {
            return std::nullopt;
        }
        numbers[i] = *argument;
    }
    return compute(term.op(), numbers);
}

}  // namespace texkiln
