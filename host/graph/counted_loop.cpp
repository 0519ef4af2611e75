// A loop that goes round a fixed number of times.
#include "host/graph/counted_loop.h"

namespace texkiln {

CountedLoop::CountedLoop(const std::vector<Value>& initial, int rounds)
    : carried(initial),
      graph_(*initial.front().graph),
      loop_(graph_.open_loop(graph_.constant(1), "")),
      rounds_(rounds) {
    const auto inside = [&](TermId first) {
        const int variable = graph_.add_variable(loop_, first);
        return graph_.loops[loop_].variables[variable].inside;
    };
    round = Value::of_term(graph_, inside(graph_.constant(0)));
    for (Value& value : carried) {
        for (TermId& term : value.terms) {
            term = inside(term);
        }
    }
}

std::vector<Value> CountedLoop::close(const std::vector<Value>& next) {
    const auto variable = [&](TermId inside) -> GraphLoop::Variable& {
        return graph_.loops[loop_].variables[graph_[inside].index];
    };
    const Value following = round + 1;
    variable(round.term(0)).next = variable(round.term(0)).last = following.term(0);
    for (size_t i = 0; i < carried.size(); ++i) {
        for (int part = 0; part < carried[i].size(); ++part) {
            variable(carried[i].term(part)).next = next[i].term(part);
            variable(carried[i].term(part)).last = next[i].term(part);
        }
    }
    graph_.close_loop(apply(Op::less, {following, 1.0 * rounds_}).term(0));
    std::vector<Value> results = carried;
    for (Value& value : results) {
        for (TermId& term : value.terms) {
            term = graph_.loop_result(loop_, graph_[term].index);
        }
    }
    return results;
}

}  // namespace texkiln
