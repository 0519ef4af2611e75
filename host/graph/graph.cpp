// What every front end lowers to: scalar terms, each of which depends only on earlier ones.
#include "host/graph/graph.h"

#include <algorithm>

#include "host/graph/passes/constant_folding.h"
#include "host/graph/passes/simplification.h"
#include "host/support/limits.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {

/// A shader's tables and unrolled loops can be far larger than what is left of them. So that any
/// source that bakes with the passes also bakes without, a large graph has them all.
bool Graph::runs(CompilerPass pass) const {
    return passes.has(pass) || size() > limits::unoptimised_terms;
}

TermId Graph::append(Term term) {
    if (size() >= limits::terms) {
        limits::check("the number of operations, before unneeded ones are dropped,", size() + 1,
                      limits::terms);
    }
    term.author = author;
    if (const std::optional<float> known = term.settled()) {
        term.bounds = {*known, *known};
    }
    terms_.push_back(term);
    return size() - 1;
}

TermId Graph::share(const Term& term) {
    const bool is_work = term.kind == Term::Kind::operation || term.kind == Term::Kind::call;
    TermId& id = shared_[term];
    if (id == no_term || (is_work && !runs(CompilerPass::sharing))) {
        id = append(term);
    }
    return id;
}

TermId Graph::constant(float value) {
    const uint32_t bits = to_bits(value);
    return share({.kind = Term::Kind::constant,
                  .index = static_cast<int>(bits),
                  .value = value,
                  .is_folded = true,
                  .is_truth = bits == 0 || bits == to_bits(1.0f)});
}

TermId Graph::parameter(const std::string& name, float value, Binding binding) {
    const auto [place, is_new] = parameters_.try_emplace({name, to_bits(value)});
    if (is_new) {
        place->second = append(
            {.kind = Term::Kind::constant, .value = value, .binding = binding, .is_folded = true});
    }
    return place->second;
}

TermId Graph::source(int index) { return share({Term::Kind::source, index}); }

TermId Graph::truth(TermId number) {
    return terms_[number].is_truth ? number : operation(Op::not_equal, number, constant(0));
}

TermId Graph::operation(Op op, TermId a, TermId b, TermId c, TermId d, TermId e) {
    Term term{Term::Kind::operation, static_cast<int>(op), {a, b, c, d, e}};
    if (op == Op::select) {
        term.arguments[0] = truth(a);
    }
    for (int i = 0; i < max_arguments && term.arguments[i] != no_term; ++i) {
        const Term& argument = terms_[term.arguments[i]];
        term.binding = std::max(term.binding, argument.binding);
        // Loops are numbered as they open, so of those around a term, the innermost is the last.
        term.loop = std::max(term.loop, argument.loop);
    }
    term.value = known_value(*this, term);
    term.is_folded = term.value && runs(CompilerPass::constant_folding);
    if (term.is_folded && term.is_literal()) {
        return constant(*term.value);
    }
    // Lowering relies on a choice that is known being made, so that is never switched off.
    const bool is_chosen = op == Op::select && terms_[term.arguments[0]].settled();
    const TermId simpler =
        term.is_literal() && !is_chosen ? no_term : simplify(*this, op, term.arguments);
    if (simpler != no_term && (runs(CompilerPass::simplification) || is_chosen ||
                               (terms_[simpler].value && !term.value))) {
        return simpler;
    }
    term.is_truth = is_comparison(op) || op == Op::record ||
                    (op == Op::select && terms_[b].is_truth && terms_[c].is_truth);
    const auto bounds = [&](TermId id) { return id == no_term ? Interval{} : terms_[id].bounds; };
    term.bounds = bounds_of(op, {bounds(a), bounds(b), bounds(c)}, a == b);
    return share(term);
}

TermId Graph::call(const PatternCall& call, std::array<TermId, call_inputs> inputs) {
    const auto [place, is_new] = call_numbers_.try_emplace(call, static_cast<int>(calls_.size()));
    if (is_new) {
        calls_.push_back(&place->first);
    }
    Term term{Term::Kind::call, place->second};
    for (int i = 0; i < call_inputs; ++i) {
        term.arguments[i] = inputs[i] != no_term ? inputs[i] : constant(0);
        term.loop = std::max(term.loop, terms_[term.arguments[i]].loop);
    }
    return share(term);
}

TermId Graph::call_output(TermId call, int output) {
    Term term{.kind = Term::Kind::call_output, .index = output, .loop = terms_[call].loop};
    term.arguments[0] = call;
    const PatternCall& called = call_of(terms_[call]);
    term.bounds = pattern_traits(called.pattern).bounds(called.params);
    return share(term);
}

int Graph::open_loop(TermId entry, std::string place) {
    loops.push_back({open, truth(entry), std::move(place)});
    return open = static_cast<int>(loops.size()) - 1;
}

int Graph::add_variable(int loop, TermId initial) {
    const auto number = static_cast<int>(loops[loop].variables.size());
    const TermId inside =
        append({.kind = Term::Kind::loop_variable, .index = number, .loop = loop});
    loops[loop].variables.push_back({inside, initial});
    return number;
}

void Graph::close_loop(TermId again) {
    loops[open].again = truth(again);
    loops[open].end = size();
    open = loops[open].parent;
}

TermId Graph::loop_result(int loop, int variable) {
    Term term{.kind = Term::Kind::loop_result, .index = variable, .loop = loops[loop].parent};
    term.arguments[0] = loops[loop].variables[variable].inside;
    return share(term);
}

std::vector<float> Graph::estimate(int column, int row) const {
    const std::array<float, first_plane_source> sources{static_cast<float>(column),
                                                        static_cast<float>(row), 0.5f, 0.5f};
    std::vector<float> values;
    values.reserve(terms_.size());
    for (const Term& term : terms_) {
        if (term.kind == Term::Kind::operation) {
            std::array<float, max_arguments> numbers{};
            std::transform(term.arguments.begin(), term.arguments.end(), numbers.begin(),
                           [&](TermId id) { return id == no_term ? 0.0f : values[id]; });
            values.push_back(compute(term.op(), numbers));
        } else if (term.kind == Term::Kind::source && term.index < first_plane_source) {
            values.push_back(sources[term.index]);
        } else {
            values.push_back(term.value.value_or(0.0f));
        }
    }
    return values;
}

}  // namespace texkiln
