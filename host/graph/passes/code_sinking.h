// Code sinking: finds the conditions under which each task is needed.
//
// A graph has no branches. The scheduler puts each task under the guards that this pass finds.
#pragma once

#include "host/graph/tasks.h"

namespace texkiln {

/// A task's guard is a list of conditions, each of which is known wherever the earlier ones hold.
/// Lists are kept as a tree, whose root is the empty one. A task's inputs have no condition that
/// it lacks, but for the sides of a select.
class Guards {
public:
    struct Guard {
        int parent;
        TermId condition;
        bool holds;
        int depth;
    };

    static constexpr int always = 0;

    /// Unless `wanted`, every task always runs.
    Guards(const Tasks& tasks, int loop_count, bool wanted);

    int of(int task) const { return is_wanted_ ? of_task_[task] : always; }
    /// Whether a task would have a guard, were the pass on. A loop's limit must not depend on that.
    bool is_forgone(int task) const { return of(task) != of_task_[task]; }
    const Guard& operator[](int guard) const { return tree_[guard]; }
    int size() const { return static_cast<int>(tree_.size()); }

private:
    using Condition = std::pair<TermId, bool>;

    int extended(int guard, Condition condition);
    std::vector<Condition> conditions(int guard) const;
    template <class Keep>
    int filtered(int guard, Keep keep);
    void find(const Tasks& tasks, const std::vector<int>& body);
    void drop_cheap(const Tasks& tasks, const std::vector<int>& body);

    std::vector<Guard> tree_{{always, no_term, true, 0}};
    std::map<std::pair<int, Condition>, int> children_;
    std::vector<int> of_task_;
    bool is_wanted_;
};

}  // namespace texkiln
