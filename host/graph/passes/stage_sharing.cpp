// Stage sharing.
#include "host/graph/passes/stage_sharing.h"

#include <algorithm>

#include "host/graph/tasks.h"
#include "kernels/ir/cost_model.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

int64_t total_cost(const Tasks& tasks) {
    int64_t cost = 0;
    for (int task = 0; task < tasks.size(); ++task) {
        cost += tasks[task].cost;
    }
    return cost;
}

bool is_filter(const Graph& graph, TermId id) {
    return id != no_term && graph[id].kind == Term::Kind::call &&
           pattern_traits(graph.call_of(graph[id]).pattern).is_filter;
}

/// The image's tasks that follow from costly work of the stage's, and from no filter.
std::vector<bool> movable_tasks(const Graph& graph, const Tasks& image, const Tasks& stage) {
    bool loops_read_sheets = false;
    for (int task = 0; task < image.size(); ++task) {
        const TermId term = image[task].term;
        loops_read_sheets |= is_filter(graph, term) && graph[term].loop != no_loop;
    }
    std::vector<bool> is_filtered(image.size());
    std::vector<bool> is_movable(image.size());
    for (const int task : image.body(no_loop)) {
        const TermId term = image[task].term;
        const auto is_staged = [&](TermId id) { return stage.is_needed(id); };
        bool filtered = term == no_term ? loops_read_sheets : is_filter(graph, term);
        bool shared = image[task].cost >= costs::costly_operation &&
                      (term == no_term ? std::ranges::any_of(image.outputs(task), is_staged)
                                       : is_staged(term));
        for (const Task::Input& input : image[task].inputs) {
            filtered = filtered || is_filtered[input.task];
            shared = shared || is_movable[input.task];
        }
        is_filtered[task] = filtered;
        is_movable[task] = shared && !filtered;
    }
    return is_movable;
}

/// A sheet has only one NaN, so it cannot hold an integer. What may be read as one stays behind.
void keep_integers(const Graph& graph, const Tasks& image, std::vector<bool>& is_movable) {
    std::vector<bool> needs_bits(image.size());
    const std::vector<int>& body = image.body(no_loop);
    for (auto task = body.rbegin(); task != body.rend(); ++task) {
        is_movable[*task] = is_movable[*task] && !needs_bits[*task];
        const TermId id = image[*task].term;
        const bool reads_bits =
            id == no_term || (image.is_select(*task) ? needs_bits[*task]
                                                     : graph[id].kind == Term::Kind::operation &&
                                                           graph[id].op() >= Op::to_float);
        for (const Task::Input& input : image[*task].inputs) {
            needs_bits[input.task] = needs_bits[input.task] || (reads_bits && !is_movable[*task]);
        }
    }
}

}  // namespace

std::vector<TermId> terms_to_share(const Graph& graph, const std::vector<TermId>& image,
                                   const std::vector<TermId>& stage) {
    const Tasks image_tasks(graph, image);
    const Tasks stage_tasks(graph, stage);
    std::vector<bool> is_movable = movable_tasks(graph, image_tasks, stage_tasks);
    keep_integers(graph, image_tasks, is_movable);

    std::vector<TermId> shared = image;
    for (const int task : image_tasks.body(no_loop)) {
        if (const TermId id = image_tasks[task].term; id != no_term && !is_movable[task]) {
            shared.insert(shared.end(), graph[id].arguments.begin(), graph[id].arguments.end());
        }
    }
    std::erase_if(shared, [&](TermId id) {
        return id == no_term || image_tasks.task_of(id) == no_task ||
               !is_movable[image_tasks.task_of(id)];
    });
    std::ranges::sort(shared);
    shared.erase(std::unique(shared.begin(), shared.end()), shared.end());

    std::vector<TermId> longer = stage;
    longer.insert(longer.end(), shared.begin(), shared.end());
    const int64_t saving = total_cost(image_tasks) - total_cost(Tasks(graph, image, shared)) +
                           total_cost(stage_tasks) - total_cost(Tasks(graph, longer));
    return saving > costs::stages::per_channel * std::ssize(shared) ? shared
                                                                    : std::vector<TermId>();
}

}  // namespace texkiln
