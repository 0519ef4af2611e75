// How terms change across one texel, by forward differentiation of the graph.
#include "host/graph/derivatives.h"

#include <algorithm>

#include "host/graph/relaxed_term.h"

namespace texkiln {
namespace {

using Kind = Term::Kind;

/// Steps, truths, integers and hashes are flat wherever they have a slope at all.
bool has_slope(Op op) { return op <= Op::atan2 && op != Op::floor && !is_comparison(op); }

}  // namespace

Derivatives::Derivatives(Graph& graph, bool differences_patterns)
    : graph_(graph), differences_patterns_(differences_patterns) {
    declare(graph.source(column_source), rightward, graph.constant(1));
    declare(graph.source(row_source), upward, graph.constant(-1));
}

TermId Derivatives::of(TermId term, Axis axis) {
    const TermId derivative = resolve(term, axis);
    finish_loops();
    return derivative;
}

void Derivatives::finish_loops() {
    const auto is_closed = [&](const Unfinished& each) {
        return graph_.loops[each.loop].again != no_term;
    };
    for (auto found = unfinished_.begin();
         (found = std::find_if(unfinished_.begin(), unfinished_.end(), is_closed)) !=
         unfinished_.end();) {
        const auto [loop, variable, derivative, axis] = *found;
        unfinished_.erase(found);
        const TermId next = resolve(graph_.loops[loop].variables[variable].next, axis);
        const TermId last = resolve(graph_.loops[loop].variables[variable].last, axis);
        graph_.loops[loop].variables[derivative].next = next;
        graph_.loops[loop].variables[derivative].last = last;
    }
}

/// A chain of terms may be far longer than the stack is deep.
TermId Derivatives::resolve(TermId term, Axis axis) {
    for (std::vector<TermId> waiting{term}; !waiting.empty();) {
        const TermId id = waiting.back();
        const size_t before = waiting.size();
        for (const TermId input : known_[axis].contains(id) ? std::vector<TermId>() : inputs(id)) {
            if (!known_[axis].contains(input)) {
                waiting.push_back(input);
            }
        }
        if (waiting.size() == before) {
            waiting.pop_back();
            const TermId derivative =
                known_[axis].contains(id) ? known_[axis][id] : derive(id, axis);
            known_[axis][id] = derivative;
        }
    }
    return known_[axis][term];
}

std::vector<TermId> Derivatives::inputs(TermId id) {
    if (twins_.contains(id)) {
        if (!built_twins_.contains(id)) {
            const TermId twin = twins_[id]();
            built_twins_[id] = twin;
        }
        return {built_twins_[id]};
    }
    const Term& term = graph_[id];
    if (term.kind == Kind::loop_variable) {
        return {graph_.loops[term.loop].variables[term.index].initial};
    }
    const bool is_followed =
        term.kind == Kind::loop_result ||
        (term.kind == Kind::operation && !term.value && has_slope(term.op())) ||
        (term.kind == Kind::call_output && differences_patterns_);
    const Arguments& arguments =
        term.kind == Kind::call_output ? graph_[term.arguments[0]].arguments : term.arguments;
    return {arguments.begin(), is_followed ? std::find(arguments.begin(), arguments.end(), no_term)
                                           : arguments.begin()};
}

TermId Derivatives::derive(TermId id, Axis axis) {
    const Term term = graph_[id];
    const std::vector<TermId> needed = inputs(id);
    if (twins_.contains(id)) {
        return known_[axis][needed[0]];
    }
    if (term.kind == Kind::loop_variable) {
        const int derivative = graph_.add_variable(term.loop, known_[axis][needed[0]]);
        unfinished_.push_back({term.loop, term.index, derivative, axis});
        return graph_.loops[term.loop].variables[derivative].inside;
    }
    if (term.kind == Kind::loop_result) {
        return graph_.loop_result(graph_.loop_of(term), graph_[known_[axis][needed[0]]].index);
    }
    if (std::all_of(needed.begin(), needed.end(), [&](TermId input) {
            return RelaxedTerm{&graph_, known_[axis][input]}.is_zero();
        })) {
        return graph_.constant(0);
    }
    return term.kind == Kind::operation ? derive_operation(id, axis) : derive_output(term, axis);
}

TermId Derivatives::derive_output(const Term& term, Axis axis) {
    const Term call = graph_[term.arguments[0]];
    const auto moved = [&](float share) {
        std::array<TermId, call_inputs> inputs{call.arguments[0], call.arguments[1],
                                               call.arguments[2], call.arguments[3]};
        for (int i = 0; i < 3; ++i) {  // a control must stay in its range
            const RelaxedTerm input{&graph_, inputs[i]};
            inputs[i] =
                (input + RelaxedTerm{&graph_, known_[axis][inputs[i]]} * input.constant(share)).id;
        }
        return RelaxedTerm{
            &graph_, graph_.call_output(graph_.call(graph_.call_of(call), inputs), term.index)};
    };
    const RelaxedTerm ahead = moved(0.5f);
    return (ahead - moved(-0.5f)).id;
}

TermId Derivatives::derive_operation(TermId id, Axis axis) {
    const Term term = graph_[id];
    const RelaxedTerm result{&graph_, id};
    const RelaxedTerm zero = result.constant(0);
    const RelaxedTerm one = result.constant(1);
    const auto argument = [&](int i) {
        return term.arguments[i] == no_term ? zero : RelaxedTerm{&graph_, term.arguments[i]};
    };
    const auto slope = [&](int i) {
        return term.arguments[i] == no_term ? zero
                                            : RelaxedTerm{&graph_, known_[axis][term.arguments[i]]};
    };
    const auto [a, b, c] = std::array{argument(0), argument(1), argument(2)};
    const auto [da, db, dc] = std::array{slope(0), slope(1), slope(2)};
    switch (term.op()) {
        case Op::add: return (da + db).id;
        case Op::subtract: return (da - db).id;
        case Op::multiply: return (da * b + a * db).id;
        case Op::divide: return ((da - result * db) / b).id;
        case Op::modulo: return (da - db * (a / b).apply(Op::floor)).id;
        case Op::min: return (b < a).choose(db, da).id;
        case Op::max: return (b < a).choose(da, db).id;
        case Op::select: return a.choose(db, dc).id;
        case Op::mix: return (da * (one - c) + db * c + dc * (b - a)).id;
        case Op::negate: return (-da).id;
        case Op::abs: return (a < zero).choose(-da, da).id;
        case Op::sqrt: return (da / (result + result)).id;
        case Op::sin: return (da * a.apply(Op::cos)).id;
        case Op::cos: return (-(da * a.apply(Op::sin))).id;
        case Op::exp: return (da * result).id;
        case Op::log: return (zero < a).choose(da / a, zero).id;
        case Op::pow:
            return (da * b * a.apply(Op::pow, b - one) +
                    (zero < a).choose(db * result * a.apply(Op::log), zero))
                .id;
        case Op::atan2: return ((b * da - a * db) / (a * a + b * b)).id;
        default: return zero.id;
    }
}

}  // namespace texkiln
