// Loop rerolling: keeps a loop a loop, if unrolling it has folded nothing.
//
// A loop is unrolled so that what depends on its counter can be folded. If all of its rounds come
// out alike, as in a ray marcher or a fractal, that has only made the program long and deeply
// nested. Such a loop is executed once more, as a loop of the graph. Whatever looks into a term,
// such as a derivative, still sees the unrolled rounds, and so no bit changes.
#include <algorithm>
#include <tuple>

#include "host/lower/shader/machine.h"
#include "kernels/ir/cost_model.h"

namespace texkiln::osl {
namespace {

/// A pattern gains nothing by being in a loop, and a message would be worded for a loop.
bool is_only_arithmetic(const Graph& graph, TermId first, int loop) {
    for (TermId id = first; id < graph.size(); ++id) {
        if (graph[id].kind == Term::Kind::call || graph[id].is(Op::record) ||
            graph[id].loop > loop) {
            return false;
        }
    }
    return true;
}

/// The operations on what varies, each followed by its known arguments. A select may choose any.
std::vector<uint32_t> shape_of(const Graph& graph, TermId first, TermId end) {
    std::vector<uint32_t> shape;
    for (TermId id = first; id < end; ++id) {
        const Term& term = graph[id];
        if (term.value) {
            continue;
        }
        shape.push_back(term.index);
        for (const TermId argument : term.is(Op::select) ? no_arguments : term.arguments) {
            if (argument != no_term && graph[argument].value) {
                shape.push_back(to_bits(graph[argument].value.value_or(0)));
            }
        }
    }
    return shape;
}

}  // namespace

/// `starts` has the first term of each unrolled round, and then the end of the last. Inside another
/// loop, a new one would change what counts toward that loop's limit.
bool Machine::is_worth_rerolling(std::span<const TermId> starts) const {
    const int64_t rounds = std::ssize(starts) - 1;
    if (!graph.passes.has(CompilerPass::loop_rerolling) || graph.open != no_loop ||
        rounds < costs::rerolling::least_rounds || !is_only_arithmetic(graph, starts[0], no_loop)) {
        return false;
    }
    // The first two rounds may fold the variables' first values, and the last may end early.
    const std::vector<uint32_t> typical = shape_of(graph, starts[2], starts[3]);
    for (int round = 3; round + 1 < rounds; ++round) {
        if (shape_of(graph, starts[round], starts[round + 1]) != typical) {
            return false;
        }
    }
    return rounds * std::ssize(typical) >= costs::rerolling::least_size;
}

/// Gives nothing if the loop's body might compute otherwise than the unrolled rounds did. Either
/// way it leaves no trace, so that later loops have the same room.
std::optional<Store::Outcome> Machine::try_rolling(const Statement& loop, TermId entry) {
    varying_terms();
    auto state =
        std::tie(too_long_, warned_, warnings_, wants_counters_, steps_, wasted_steps_, varying_);
    const std::tuple before{too_long_, warned_,       warnings_, wants_counters_,
                            steps_,    wasted_steps_, varying_};
    const int changed_answers = changed_answers_;
    const TermId first = graph.size();
    const auto id = static_cast<int>(graph.loops.size());
    wants_counters_ = false;
    store_.open(graph.constant(1));
    const size_t variables = roll(loop, entry);
    Store::Outcome rolled = store_.close();
    const bool is_same = !wants_counters_ && changed_answers_ == changed_answers &&
                         graph.loops[id].variables.size() == variables &&
                         is_only_arithmetic(graph, first, id);
    state = before;
    counted_ = graph.size();
    return is_same ? std::optional(std::move(rolled)) : std::nullopt;
}

/// The innermost branch holds what the unrolled rounds have written, and this closes it.
void Machine::reroll(const Statement& loop, TermId entry) {
    const Store::Outcome unrolled = store_.close();
    const TermId first = graph.size();
    const std::optional<Store::Outcome> rolled = try_rolling(loop, entry);
    for (const auto& [cell, term] : unrolled.changes) {
        const bool is_replaced = rolled && rolled->changes.contains(cell) && !graph[term].value;
        const TermId result = is_replaced ? rolled->changes.at(cell) : term;
        if (result >= first) {
            unrolled_[result] = term;
            scene.derivatives.equate(result, [twin = term] { return twin; });
            scene.tiling.declare(result, scene.tiling.drift(term));
        }
        store_.write(cell, result);
    }
}

}  // namespace texkiln::osl
