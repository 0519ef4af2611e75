// Code sinking.
#include "host/graph/passes/code_sinking.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

constexpr int unreached = -1;

}  // namespace

Guards::Guards(const Tasks& tasks, int loop_count, bool wanted)
    : of_task_(tasks.size(), unreached), is_wanted_(wanted) {
    for (int loop = no_loop; loop < loop_count; ++loop) {
        find(tasks, tasks.body(loop));
        drop_cheap(tasks, tasks.body(loop));
    }
}

int Guards::extended(int guard, Condition condition) {
    for (int above = guard; above != always; above = tree_[above].parent) {
        if (tree_[above].condition == condition.first) {
            return guard;
        }
    }
    if (tree_[guard].depth == costs::sinking::deepest) {
        return guard;
    }
    const auto [child, is_new] = children_.try_emplace({guard, condition}, size());
    if (is_new) {
        tree_.push_back({guard, condition.first, condition.second, tree_[guard].depth + 1});
    }
    return child->second;
}

std::vector<Guards::Condition> Guards::conditions(int guard) const {
    std::vector<Condition> list(tree_[guard].depth);
    for (; guard != always; guard = tree_[guard].parent) {
        list[tree_[guard].depth - 1] = {tree_[guard].condition, tree_[guard].holds};
    }
    return list;
}

template <class Keep>
int Guards::filtered(int guard, Keep keep) {
    int kept = always;
    for (const Condition& condition : conditions(guard)) {
        kept = keep(condition) ? extended(kept, condition) : kept;
    }
    return kept;
}

/// A task has the conditions that all its uses share.
void Guards::find(const Tasks& tasks, const std::vector<int>& body) {
    for (const int reader : std::vector(body.rbegin(), body.rend())) {
        if (tasks[reader].is_result) {
            of_task_[reader] = always;
        }
        for (const Task::Input& input : tasks[reader].inputs) {
            const int use = input.condition == no_term
                                ? of_task_[reader]
                                : extended(of_task_[reader], {input.condition, input.holds});
            int& guard = of_task_[input.task];
            if (guard == unreached || guard == use) {
                guard = use;
            } else if (guard != always) {
                const std::vector<Condition> others = conditions(use);
                guard = filtered(guard, [&](const Condition& condition) {
                    return std::find(others.begin(), others.end(), condition) != others.end();
                });
            }
        }
    }
}

void Guards::drop_cheap(const Tasks& tasks, const std::vector<int>& body) {
    std::map<int, int64_t> guard_costs;
    for (const int task : body) {
        // A chain of selects, as in a search for the nearest, is quicker with no branches.
        guard_costs[of_task_[task]] += tasks.is_select(task) ? 0 : tasks[task].cost;
    }
    std::map<Condition, int64_t> costs;
    for (const auto& [guard, cost] : guard_costs) {
        for (const Condition& condition : conditions(guard)) {
            costs[condition] += cost;
        }
    }
    // Where one side has a branch, the other's work would otherwise be done ahead of it.
    const auto is_kept = [&](const Condition& condition) {
        return std::max(costs[{condition.first, true}], costs[{condition.first, false}]) >=
               (tasks.is_range_check(condition.first) ? costs::sinking::least_checked_body
                                                      : costs::sinking::least_body);
    };
    std::map<int, int> kept;
    for (const auto& [guard, cost] : guard_costs) {
        kept[guard] = filtered(guard, is_kept);
    }
    for (const int task : body) {
        of_task_[task] = kept[of_task_[task]];
    }
}

}  // namespace texkiln
