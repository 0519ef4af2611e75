// A recipe lowered to scalar terms, each of which depends only on earlier ones.
#include "host/graph/graph.h"

#include "host/support/limits.h"

namespace texkiln {

TermId Graph::add(Term term) {
    limits::check("the recipe's number of operations", size() + 1, limits::operations);
    term.author = author;
    terms_.push_back(term);
    return size() - 1;
}

TermId Graph::constant(float value) { return add({.kind = Term::Kind::constant, .value = value}); }

TermId Graph::source(int buffer) { return add({Term::Kind::source, buffer}); }

TermId Graph::operation(Op op, TermId a, TermId b, TermId c) {
    Term term{Term::Kind::operation, static_cast<int>(op), {a, b, c, no_term}};
    const auto known = [&](TermId id) { return id == no_term ? 0.0f : terms_[id].value; };
    if (known(a) && known(b) && known(c)) {
        term.value = compute(op, *known(a), *known(b), *known(c));
    }
    return add(term);
}

TermId Graph::call(const PatternCall& call, std::array<TermId, 4> inputs) {
    calls_.push_back(call);
    return add({Term::Kind::call, static_cast<int>(calls_.size()) - 1, inputs});
}

TermId Graph::call_output(TermId call, int output) {
    return add({Term::Kind::call_output, output, {call, no_term, no_term, no_term}});
}

std::vector<float> Graph::estimate(int column, int row) const {
    const std::array<float, first_surface_buffer> sources{static_cast<float>(column),
                                                          static_cast<float>(row), 0.5f, 0.5f};
    std::vector<float> values;
    values.reserve(terms_.size());
    for (const Term& term : terms_) {
        const auto argument = [&](int i) {
            return term.arguments[i] == no_term ? 0.0f : values[term.arguments[i]];
        };
        if (term.kind == Term::Kind::operation) {
            values.push_back(
                compute(static_cast<Op>(term.index), argument(0), argument(1), argument(2)));
        } else if (term.kind == Term::Kind::source && term.index < first_surface_buffer) {
            values.push_back(sources[term.index]);
        } else {
            values.push_back(term.value.value_or(0.0f));
        }
    }
    return values;
}

}  // namespace texkiln
