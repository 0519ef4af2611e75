// The part of a graph that some results need, as tasks to put in order.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// An operation, a call with all its outputs, or a whole loop.
struct Task {
    /// What a task waits for. Only one side of a select may need it.
    struct Input {
        int task;
        TermId condition = no_term;
        bool holds = false;
    };

    TermId term;  ///< Or `no_term`, for a loop.
    int loop;
    int rank;  ///< Of the tasks that are ready, the lowest goes first.
    int cost;
    std::vector<Input> inputs = {};  ///< All are in the same body.
    bool is_result = false;          ///< The end of its body reads it.
};

inline constexpr int no_task = -1;

class Tasks {
public:
    /// The terms that are `given` come from elsewhere, and need no work.
    Tasks(const Graph& graph, const std::vector<TermId>& results,
          const std::vector<TermId>& given = {});

    const Task& operator[](int task) const { return tasks_[task]; }
    int size() const { return static_cast<int>(tasks_.size()); }

    /// The tasks of a loop's body, or of the top level. Each comes after its inputs.
    const std::vector<int>& body(int loop) const { return bodies_[loop + 1]; }

    bool is_select(int task) const {
        return tasks_[task].term != no_term && graph_[tasks_[task].term].is(Op::select);
    }
    /// Whether a condition compares something with a huge number.
    bool is_range_check(TermId condition) const;
    bool is_needed(TermId term) const { return is_needed_[term]; }
    /// The task that gives a term, unless it is known, given, a source or a loop's variable.
    int task_of(TermId term) const { return task_of_[term]; }
    /// The needed outputs of a call, or results of a loop.
    const std::vector<TermId>& outputs(int task) const { return outputs_[task]; }

private:
    void mark(std::vector<TermId> waiting);
    void make_tasks();
    int add_task(Task task, int body);
    void link(int reader, int body, TermId term, TermId condition = no_term, bool holds = false);
    void link_loop(int task);
    void sort_bodies();

    const Graph& graph_;
    std::vector<Task> tasks_;
    std::vector<bool> is_needed_;
    std::vector<int> task_of_, task_of_loop_;
    std::vector<std::vector<TermId>> outputs_;
    std::vector<std::vector<int>> bodies_;
};

}  // namespace texkiln
