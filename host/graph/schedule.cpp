// Turns a graph into a program, by putting in order what the results need.
#include "host/graph/schedule.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "host/graph/passes/branch_postponement.h"
#include "host/graph/passes/code_sinking.h"
#include "host/graph/verifier.h"
#include "host/support/limits.h"
#include "kernels/ir/cost_model.h"
#include "kernels/ir/verifier.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// The tasks of one body whose inputs have all been placed.
class ReadyTasks {
public:
    ReadyTasks(const Graph& graph, const Tasks& tasks, const Guards& guards, int loop)
        : tasks_(tasks), guards_(guards), lacking_(guards.size()), last_ranks_(guards.size()) {
        for (const int task : tasks.body(loop)) {
            for (const Task::Input& input : tasks[task].inputs) {
                wait(task, input.task, guard_between(guards.of(task), input.task));
            }
            for (int g = guards.of(task); g != Guards::always; g = guards[g].parent) {
                last_ranks_[g] = std::max(last_ranks_[g], tasks[task].rank);
                const TermId condition = guards[g].condition;
                if (tasks.task_of(condition) != no_task && graph[condition].loop == loop) {
                    const int input = tasks.task_of(condition);
                    wait(task, input, guard_between(g, input));
                }
            }
            if (!missing_.contains(task)) {
                mark_ready(task, true);
            }
        }
    }

    /// The earliest ready task with just this guard, or else with one that starts so. An inner
    /// guard that lacks nothing goes first if it is earlier, so that its inputs are not held for
    /// long.
    int next(int guard) {
        Ready& whole = whole_[guard];
        while (!whole.empty() && first_within(whole.begin()->second) == no_task) {
            whole.erase(whole.begin());
        }
        if (!whole.empty() && !exact_[guard].empty() && *whole.begin() < *exact_[guard].begin()) {
            return first_within(whole.begin()->second);
        }
        return first_within(guard);
    }

    void done(int task) {
        mark_ready(task, false);
        for (const auto& [reader, guard] : readers_[task]) {
            if (--missing_[reader] == 0) {
                mark_ready(reader, true);
            }
            if (--lacking_[guard] == 0 && guard != Guards::always) {
                whole_[guards_[guard].parent].emplace(last_ranks_[guard], guard);
            }
        }
    }

private:
    using Ready = std::set<std::pair<int, int>>;

    int first_within(int guard) {
        const Ready& ready = exact_[guard].empty() ? below_[guard] : exact_[guard];
        return ready.empty() ? no_task : ready.begin()->second;
    }

    /// `guard` is the outermost one that the task is under and its input is not, if there is one.
    void wait(int task, int input, int guard) {
        ++missing_[task];
        ++lacking_[guard];
        readers_[input].emplace_back(task, guard);
    }

    int guard_between(int inner, int input) const {
        int outer = guards_.of(input);
        int between = Guards::always;
        while (inner != outer) {
            if (guards_[inner].depth >= guards_[outer].depth) {
                between = std::exchange(inner, guards_[inner].parent);
            } else {
                outer = guards_[outer].parent;
            }
        }
        return between;
    }

    void mark_ready(int task, bool is_ready) {
        const auto update = [&](Ready& ready) {
            if (is_ready) {
                ready.emplace(tasks_[task].rank, task);
            } else {
                ready.erase({tasks_[task].rank, task});
            }
        };
        int guard = guards_.of(task);
        for (update(exact_[guard]); guard != Guards::always;) {
            update(below_[guard = guards_[guard].parent]);
        }
    }

    const Tasks& tasks_;
    const Guards& guards_;
    std::unordered_map<int, int> missing_;
    std::unordered_map<int, std::vector<std::pair<int, int>>> readers_;
    std::unordered_map<int, Ready> exact_, below_;
    /// For each guard: the inputs from outside that are still to come, and its last task's rank.
    std::vector<int> lacking_, last_ranks_;
    std::unordered_map<int, Ready> whole_;  ///< The guards within each that lack nothing.
};

class Scheduler {
public:
    Scheduler(const Graph& graph, const std::vector<TermId>& results,
              const std::vector<TermId>& given)
        : graph_(graph),
          given_(given),
          tasks_(graph, results, given),
          guards_(tasks_, static_cast<int>(graph.loops.size()),
                  graph.passes.has(CompilerPass::code_sinking)),
          values_(graph.size(), no_value) {
        limits::check("the number of operations", tasks_.size(), limits::operations);
        program().passes = graph.passes;
    }

    Schedule run(const std::vector<TermId>& channels, TermId flag) {
        number_sources_and_constants();
        emit_body(no_loop);
        for (const TermId channel : channels) {
            program().channels.push_back(values_[channel]);
        }
        program().flag = value_of(flag);
        return std::move(schedule_);
    }

private:
    Program& program() { return schedule_.program; }
    ValueId value_of(TermId id) const { return id == no_term ? no_value : values_[id]; }
    ValueId define(TermId id) { return values_[id] = program().value_count++; }

    void number_sources_and_constants() {
        for (TermId id = 0; id < graph_.size(); ++id) {
            const Term& term = graph_[id];
            if (tasks_.is_needed(id) && term.kind == Term::Kind::source) {
                values_[id] = std::min<int>(term.index, first_plane_source);
                if (term.index >= first_plane_source) {
                    values_[id] += program().planes++;
                    schedule_.planes.push_back(term.index - first_plane_source);
                }
            }
        }
        for (const TermId id : given_) {
            values_[id] = first_plane_source + program().planes++;
        }
        program().value_count = program().first_constant();
        for (TermId id = 0; id < graph_.size(); ++id) {
            if (tasks_.is_needed(id) && graph_[id].is_folded) {
                define(id);
                program().constants.push_back(*graph_[id].value);
            }
        }
    }

    /// Adds an instruction, and whatever `emit_inner` adds as its body.
    template <class Emit>
    void emit(const Instruction& instruction, Emit emit_inner) {
        const size_t place = program().instructions.size();
        program().instructions.push_back(instruction);
        emit_inner();
        program().instructions[place].end = static_cast<int>(program().instructions.size());
    }

    int emit_body(int loop) {
        ReadyTasks queue(graph_, tasks_, guards_, loop);
        return emit_guarded(queue, Guards::always);
    }

    /// A guard opens only when it lacks nothing or nothing else is ready, which keeps its tasks
    /// together. Gives the cost of the tasks that are under no further guard.
    int emit_guarded(ReadyTasks& queue, int guard) {
        int own_cost = 0;
        for (int task = queue.next(guard); task != no_task; task = queue.next(guard)) {
            int inner = guards_.of(task);
            if (inner == guard) {
                emit_task(task);
                queue.done(task);
                own_cost += tasks_[task].term != no_term && !guards_.is_forgone(task)
                                ? tasks_[task].cost
                                : 0;
                continue;
            }
            while (guards_[inner].parent != guard) {
                inner = guards_[inner].parent;
            }
            Instruction instruction{guards_[inner].holds ? Kind::when : Kind::unless};
            instruction.arguments[0] = values_[guards_[inner].condition];
            const size_t place = program().instructions.size();
            int cost = 0;
            emit(instruction, [&] { cost = emit_guarded(queue, inner); });
            program().instructions[place].index = is_charged_ ? cost : 0;
        }
        return own_cost;
    }

    void emit_task(int task) {
        const TermId id = tasks_[task].term;
        if (id == no_term) {
            emit_loop(task);
            return;
        }
        const Term& term = graph_[id];
        Instruction instruction{Kind::operation};
        for (int i = 0; i < max_arguments; ++i) {
            instruction.arguments[i] = value_of(term.arguments[i]);
        }
        if (term.kind == Term::Kind::operation) {
            instruction.op = term.op();
            instruction.result = define(id);
        } else {
            instruction.kind = Kind::call;
            instruction.index = static_cast<int>(program().calls.size());
            Call call{graph_.call_of(term).pattern, graph_.call_of(term).params, {}};
            call.outputs.fill(no_value);
            for (const TermId output : tasks_.outputs(task)) {
                call.outputs[graph_[output].index] = define(output);
            }
            program().calls.push_back(call);
            schedule_.calls.push_back(id);
        }
        emit(instruction, [] {});
    }

    void emit_loop(int task) {
        const GraphLoop& given = graph_.loops[tasks_[task].loop];
        for (const GraphLoop::Variable& variable : given.variables) {
            if (tasks_.is_needed(variable.inside)) {
                define(variable.inside);
            }
        }
        const auto index = static_cast<int>(program().loops.size());
        program().loops.emplace_back();
        int cost = costs::loops::round;
        const bool was_charged = std::exchange(is_charged_, !given.place.empty());
        emit({.kind = Kind::loop, .index = index}, [&] { cost += emit_body(tasks_[task].loop); });
        is_charged_ = was_charged;

        Loop loop{values_[given.entry], values_[given.again], {}, cost, given.place};
        for (const GraphLoop::Variable& variable : given.variables) {
            const ValueId inside = values_[variable.inside];
            loop.variables.push_back({inside, values_[variable.initial],
                                      inside != no_value ? values_[variable.next] : no_value,
                                      no_value, no_value});
        }
        for (const TermId result : tasks_.outputs(task)) {
            loop.variables[graph_[result].index].last =
                values_[given.variables[graph_[result].index].last];
            loop.variables[graph_[result].index].result = define(result);
        }
        std::erase_if(loop.variables, [](const Loop::Variable& variable) {
            return variable.inside == no_value && variable.result == no_value;
        });
        program().loops[index] = std::move(loop);
    }

    const Graph& graph_;
    const std::vector<TermId>& given_;
    Tasks tasks_;
    Guards guards_;
    std::vector<ValueId> values_;
    Schedule schedule_;
    bool is_charged_ = false;  ///< The innermost loop is a user's, and so might not end.
};

void check_values_held(const Program& program) {
    const std::vector<int> last = last_uses(program);
    const auto count = static_cast<int>(program.instructions.size());
    std::vector<int> change(count + 1);
    for (int at = 0; at < count; ++at) {
        for (const ValueId id : program.defines(program.instructions[at])) {
            ++change[at];
            --change[last[id] < count ? program.instructions[last[id]].end : count];
        }
    }
    std::partial_sum(change.begin(), change.end(), change.begin());
    limits::check("the number of values held at once",
                  *std::max_element(change.begin(), change.end()), limits::values_held);
}

}  // namespace

Schedule schedule(const Graph& graph, const std::vector<TermId>& channels, TermId flag,
                  const std::vector<TermId>& given) {
    std::vector<TermId> results = channels;
    if (flag != no_term) {
        results.push_back(flag);
    }
    if (is_verifying()) {
        verify(graph);
    }
    Schedule made = Scheduler(graph, results, given).run(channels, flag);
    if (is_verifying()) {
        verify(made.program, "code-sinking");
    }
    check_values_held(made.program);
    if (graph.passes.has(CompilerPass::branch_postponement)) {
        made.program = postpone_branches(std::move(made.program));
    }
    if (is_verifying()) {
        verify(made.program, "branch-postponement");
    }
    return made;
}

}  // namespace texkiln
