// The part of a graph that some results need, as tasks to put in order.
#include "host/graph/tasks.h"

#include "kernels/ir/cost_model.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

using Kind = Term::Kind;

}  // namespace

Tasks::Tasks(const Graph& graph, const std::vector<TermId>& results,
             const std::vector<TermId>& given)
    : graph_(graph),
      is_needed_(graph.size()),
      task_of_(graph.size(), no_task),
      task_of_loop_(graph.loops.size(), no_task),
      bodies_(graph.loops.size() + 1) {
    // Marking stops at what is marked already.
    const auto mark_given = [&](bool is_marked) {
        for (const TermId id : given) {
            is_needed_[id] = is_marked;
        }
    };
    mark_given(true);
    mark(results);
    mark_given(false);
    make_tasks();
    for (int task = 0; task < size(); ++task) {
        if (tasks_[task].term == no_term) {
            link_loop(task);
            continue;
        }
        const Term& term = graph[tasks_[task].term];
        for (int i = 0; i < max_arguments && term.arguments[i] != no_term; ++i) {
            const bool is_side = term.is(Op::select) && i > 0;
            link(task, term.loop, term.arguments[i], is_side ? term.arguments[0] : no_term, i == 1);
        }
    }
    for (const TermId result : results) {
        link(no_task, no_loop, result);
    }
    sort_bodies();
}

bool Tasks::is_range_check(TermId condition) const {
    const Term& term = graph_[condition];
    const auto is_huge = [&](TermId id) {
        return graph_[id].is_literal() && *graph_[id].value >= costs::sinking::huge_number;
    };
    return term.is(Op::less) && graph_[term.arguments[0]].is(Op::abs) && is_huge(term.arguments[1]);
}

void Tasks::mark(std::vector<TermId> waiting) {
    while (!waiting.empty()) {
        const TermId id = waiting.back();
        waiting.pop_back();
        if (id == no_term || is_needed_[id]) {
            continue;
        }
        is_needed_[id] = true;
        const Term& term = graph_[id];
        if (term.kind == Kind::loop_variable || term.kind == Kind::loop_result) {
            const GraphLoop& loop = graph_.loops[graph_.loop_of(term)];
            const GraphLoop::Variable& variable = loop.variables[term.index];
            waiting.insert(waiting.end(),
                           {loop.entry, loop.again, variable.initial,
                            term.kind == Kind::loop_variable ? variable.next : variable.last});
        } else if (!term.is_folded) {
            waiting.insert(waiting.end(), term.arguments.begin(), term.arguments.end());
        }
    }
}

int Tasks::add_task(Task task, int body) {
    bodies_[body + 1].push_back(size());
    tasks_.push_back(std::move(task));
    outputs_.emplace_back();
    return size() - 1;
}

void Tasks::make_tasks() {
    for (TermId id = 0; id < graph_.size(); ++id) {
        const Term& term = graph_[id];
        if (!is_needed_[id] || term.is_folded) {
            continue;
        }
        if (term.kind == Kind::operation || term.kind == Kind::call) {
            const int cost = term.kind == Kind::call
                                 ? pattern_traits(graph_.call_of(term).pattern).cost
                                 : traits_of(term.op()).cost;
            task_of_[id] = add_task({id, no_loop, id, cost}, term.loop);
        } else if (term.kind == Kind::call_output) {
            outputs_[task_of_[id] = task_of_[term.arguments[0]]].push_back(id);
        } else if (term.kind == Kind::loop_result) {
            const int loop = graph_.loop_of(term);
            if (task_of_loop_[loop] == no_task) {
                task_of_loop_[loop] = add_task(
                    {no_term, loop, graph_.loops[loop].end, costs::loops::whole}, term.loop);
            }
            outputs_[task_of_[id] = task_of_loop_[loop]].push_back(id);
        }
    }
}

/// A reader of `no_task` is the end of the body. What lies outside is an input of the loop.
void Tasks::link(int reader, int body, TermId term, TermId condition, bool holds) {
    if (task_of_[term] == no_task) {
        return;
    }
    for (; body != graph_[term].loop; body = graph_.loops[body].parent) {
        reader = task_of_loop_[body];
        condition = no_term;
    }
    if (reader == no_task) {
        tasks_[task_of_[term]].is_result = true;
    } else {
        tasks_[reader].inputs.push_back({task_of_[term], condition, holds});
    }
}

void Tasks::link_loop(int task) {
    const int number = tasks_[task].loop;
    const GraphLoop& loop = graph_.loops[number];
    link(task, loop.parent, loop.entry);
    link(no_task, number, loop.again);
    for (const GraphLoop::Variable& variable : loop.variables) {
        if (is_needed_[variable.inside]) {
            link(task, loop.parent, variable.initial);
            link(no_task, number, variable.next);
        }
    }
    for (const TermId result : outputs_[task]) {
        const GraphLoop::Variable& variable = loop.variables[graph_[result].index];
        link(task, loop.parent, variable.initial);
        link(no_task, number, variable.last);
    }
}

/// Terms are in order already, but a derivative may give a loop an input that was made after it.
void Tasks::sort_bodies() {
    std::vector<bool> is_seen(tasks_.size());
    std::vector<std::pair<int, size_t>> path;
    for (std::vector<int>& body : bodies_) {
        std::vector<int> sorted;
        const auto visit = [&](int task) {
            if (!is_seen[task]) {
                is_seen[task] = true;
                path.emplace_back(task, 0);
            }
        };
        for (const int first : body) {
            for (visit(first); !path.empty();) {
                const auto [task, next] = path.back();
                if (next < tasks_[task].inputs.size()) {
                    ++path.back().second;
                    visit(tasks_[task].inputs[next].task);
                } else {
                    sorted.push_back(task);
                    path.pop_back();
                }
            }
        }
        body = std::move(sorted);
    }
}

}  // namespace texkiln
