// Simplifies a graph without changing a bit of any result.
#include "host/graph/optimise.h"

#include <map>
#include <tuple>

namespace texkiln {
namespace {

/// The argument that an operation would only copy. x + 0 is not one: it turns -0 into 0.
TermId copied_argument(const Graph& graph, Op op, const std::array<TermId, 4>& arguments) {
    const auto [a, b, c, unused] = arguments;
    if (op == Op::select && graph[a].value) {
        return *graph[a].value == 0 ? c : b;
    }
    if ((op == Op::multiply || op == Op::divide) && graph[b].value == 1.0f) {
        return a;
    }
    return op == Op::multiply && graph[a].value == 1.0f ? b : no_term;
}

class Rebuilder {
public:
    explicit Rebuilder(const Graph& old) : old_(old) {}

    /// The term's arguments are already numbered for the new graph.
    TermId add(const Term& term) {
        if (term.value) {
            return shared({Term::Kind::constant, to_bits(*term.value), {}},
                          [&] { return graph.constant(*term.value); });
        }
        const auto& arguments = term.arguments;
        const Key key{term.kind, term.index, arguments};
        if (term.kind == Term::Kind::source) {
            return shared(key, [&] { return graph.source(term.index); });
        }
        if (term.kind == Term::Kind::call_output) {
            return shared(key, [&] { return graph.call_output(arguments[0], term.index); });
        }
        if (term.kind == Term::Kind::call) {
            const PatternCall& call = old_.call_of(term);
            const int first_alike = calls_.try_emplace(call, term.index).first->second;
            return shared({term.kind, first_alike, arguments},
                          [&] { return graph.call(call, arguments); });
        }
        const auto op = static_cast<Op>(term.index);
        const TermId copied = copied_argument(graph, op, arguments);
        return copied != no_term ? copied : shared(key, [&] {
            return graph.operation(op, arguments[0], arguments[1], arguments[2]);
        });
    }

    Graph graph;

private:
    using Key = std::tuple<Term::Kind, uint32_t, std::array<TermId, 4>>;

    template <class Make>
    TermId shared(const Key& key, Make make) {
        const auto found = terms_.find(key);
        return found != terms_.end() ? found->second : terms_.emplace(key, make()).first->second;
    }

    const Graph& old_;
    std::map<Key, TermId> terms_;
    std::map<PatternCall, int> calls_;
};

}  // namespace

Graph optimise(const Graph& graph, std::vector<TermId>& results) {
    Rebuilder rebuilder(graph);
    std::vector<TermId> renumbered;
    for (TermId id = 0; id < graph.size(); ++id) {
        Term term = graph[id];
        for (TermId& argument : term.arguments) {
            argument = argument == no_term ? no_term : renumbered[argument];
        }
        renumbered.push_back(rebuilder.add(term));
    }
    for (TermId& result : results) {
        result = renumbered[result];
    }
    return std::move(rebuilder.graph);
}

}  // namespace texkiln
