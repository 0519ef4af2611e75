// Executes loops: unrolled where that is cheap, and otherwise as loops of the graph.
#include "host/lower/shader/machine.h"

namespace texkiln::osl {
namespace {

/// Once a shader has grown this far, only the smallest loops are unrolled.
constexpr int crowded_share = 5;
constexpr int crowded_terms = 300;
/// What is computed at once leaves no terms, but it takes time.
constexpr int steps_for_a_term = 40;

/// For `i < n` with `++i`, the rounds that are left unless it breaks. Otherwise 0.
int64_t rounds_left(const Statement& loop, const Graph& graph,
                    const std::function<TermId(const Expression&)>& term_of) {
    const Expression* const test = loop.expression;
    if (test == nullptr || test->kind != Expression::Kind::binary ||
        (test->text != "<" && test->text != "<=") || loop.step == nullptr ||
        loop.step->text != "++") {
        return 0;
    }
    std::array<int64_t, 2> ends{};
    for (int side = 0; side < 2; ++side) {
        const Expression& end = *test->operands[side];
        const bool is_plain = end.type == int_type && (end.kind == Expression::Kind::name ||
                                                       end.kind == Expression::Kind::literal);
        const std::optional<float> known = is_plain ? graph[term_of(end)].settled() : std::nullopt;
        if (!known) {
            return 0;
        }
        ends[side] = std::bit_cast<int32_t>(*known);
    }
    return std::max<int64_t>(ends[1] - ends[0], 0);
}

}  // namespace

void Machine::execute_loop(const Statement& loop) {
    const bool is_tested = loop.tests_first && loop.expression != nullptr;
    bool is_bounded = !is_tested;
    const TermId entry = is_tested ? test(*loop.expression, &is_bounded) : graph.constant(1);
    if (graph[entry].settled() == 0.0f) {
        return;
    }
    if (!is_bounded || too_long_.contains(&loop) || !unroll(loop, entry)) {
        roll(loop, entry);
    }
    rejoin(left_loop);
}

/// Gives the truth of going round again. It may leave a branch open for the texels that can.
TermId Machine::go_round(const Statement& loop, bool* is_bounded) {
    execute(*loop.body[0]);
    rejoin(left_round);
    if (!proceed()) {
        return graph.constant(0);
    }
    if (loop.step != nullptr) {
        evaluate(*loop.step);
    }
    *is_bounded = loop.expression == nullptr;
    const TermId again =
        loop.expression != nullptr ? test(*loop.expression, is_bounded) : graph.constant(1);
    return graph.both(graph.negation(store_.read(left_round)), again);
}

int Machine::varying_terms() {
    for (; counted_ < graph.size(); ++counted_) {
        varying_ += graph[counted_].value ? 0 : 1;
    }
    return varying_;
}

/// Each round is a branch inside the last, so that a counter stays known after a `break`.
bool Machine::unroll(const Statement& loop, TermId entry) {
    const int depth = store_.depth();
    const size_t sent = messages.size();
    const int terms = varying_terms();
    const int64_t steps = steps_ - wasted_steps_;
    const int room = terms > crowded_share * unrolling_.terms ? crowded_terms : unrolling_.terms;
    store_.open(graph.constant(1));
    bool is_bounded = true;
    std::vector<TermId> starts{graph.size()};
    TermId again = entry;
    for (int round = 0; graph[again].settled() != 0.0f; ++round) {
        // The first round may be unlike the rest. After two, giving up early saves the others'
        // time.
        const int64_t grown = varying_terms() - terms;
        const int64_t ahead =
            round < 2 ? 0 : grown / round * rounds_left(loop, graph, [&](const Expression& end) {
                                return evaluate(end).terms[0];
                            });
        if (!is_bounded || round >= unrolling_.rounds || grown + ahead > room ||
            (steps_ - wasted_steps_ - steps) / steps_for_a_term > room) {
            while (store_.depth() > depth) {
                store_.close();
            }
            messages.resize(sent);
            varying_ = terms;  // nothing reads what was made
            wasted_steps_ += steps_ - wasted_steps_ - steps;
            too_long_.insert(&loop);
            return false;
        }
        if (!graph[again].settled()) {
            store_.open(again);
        }
        again = go_round(loop, &is_bounded);
        starts.push_back(graph.size());
    }
    store_.merge_down_to(depth + 1);
    if (messages.size() == sent && is_worth_rerolling(starts)) {
        reroll(loop, entry);
    }
    store_.merge_down_to(depth);
    return true;
}

std::vector<int> Machine::carried_cells(const Statement& loop) const {
    std::set<int> cells{flag, chain};
    for (const Variable* const variable : loop.writes) {
        const Reference& bound = bindings_[variable->number];
        for (int i = 0; bound.cell >= 0 && i < bound.type.size(); ++i) {
            cells.insert(bound.cell + i);
        }
    }
    return {cells.begin(), cells.end()};
}

size_t Machine::roll(const Statement& loop, TermId entry) {
    const Place place = loop.place.is_users() ? loop.place : site;
    const int again_cell = store_.allocate({graph.constant(0)});
    const TermId is_here = graph.both(path(), graph.negation(store_.read(left_round)));
    const int id = graph.open_loop(graph.both(is_here, entry), place.location().text());
    std::map<int, int> variables;
    store_.open_body();
    for (const int cell : carried_cells(loop)) {
        const int variable = variables[cell] = graph.add_variable(id, store_.read(cell));
        store_.write(cell, graph.loops[id].variables[variable].inside);
    }
    spend(std::ssize(variables));
    const int depth = store_.depth();
    bool is_bounded = false;
    store_.write(again_cell, go_round(loop, &is_bounded));
    store_.merge_down_to(depth);
    const TermId again = store_.read(again_cell);
    std::map<int, TermId> changes = store_.close().changes;
    changes.erase(again_cell);

    // What is not carried is written only on the way out: a returned value, and that it returned.
    const Facts going_on = consequences(graph, again);
    std::vector<int> results;
    for (const auto& [cell, last] : changes) {
        const TermId before = store_.read(cell);
        if (!variables.contains(cell)) {
            variables[cell] =
                graph.add_variable(id, before == no_term ? graph.constant(0) : before);
        }
        const TermId next = assuming(graph, last, going_on);
        GraphLoop::Variable& variable = graph.loops[id].variables[variables[cell]];
        variable.next = next;
        variable.last = last;
        if (last != variable.inside && last != before) {
            results.push_back(cell);
        }
    }
    // A loop that is not plainly counted may never end, and should say so even if nothing reads it.
    const bool is_counted = loop.step != nullptr && loop.expression != nullptr;
    const int witness = graph.add_variable(id, graph.constant(0));
    graph.loops[id].variables[witness].next = graph.loops[id].variables[witness].last =
        graph.constant(0);
    graph.close_loop(again);
    scene.derivatives.finish_loops();
    for (const int cell : results) {
        const TermId result = graph.loop_result(id, variables[cell]);
        store_.write(cell, cell <= chain ? graph.truth(result) : result);
    }
    if (!is_counted && loop.place.is_users()) {
        store_.write(flag,
                     graph.either(store_.read(flag), graph.truth(graph.loop_result(id, witness))));
    }
    return variables.size() + 1;
}

}  // namespace texkiln::osl
