// Finds the regions of a program that could run as machine code.
#include "kernels/cpu/passes/code_generation.h"

#include <algorithm>
#include <queue>
#include <utility>

#include "kernels/ir/cost_model.h"
#include "kernels/ir/pattern_traits.h"
#include "kernels/patterns/table.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

class RegionFinder {
public:
    RegionFinder(const Program& program, const std::vector<int>& last)
        : all_(program.instructions), last_(last) {
        for (const Instruction& instruction : all_) {
            const bool is_obstacle =
                instruction.kind == Kind::reuse ||
                (instruction.kind == Kind::call &&
                 pattern_traits(program.calls[instruction.index].pattern).name !=
                     std::string_view(TableEntry::name));
            const Totals& so_far = totals_.back();
            totals_.push_back({so_far.cost + program.cost(instruction),
                               so_far.loops + (instruction.kind == Kind::loop ? 1 : 0),
                               so_far.obstacles + (is_obstacle ? 1 : 0)});
        }
    }

    std::vector<Region> run(int first) {
        search(first, static_cast<int>(all_.size()));
        return std::move(regions_);
    }

private:
    struct Totals {
        int cost, loops, obstacles;
    };

    void add(int first, int end) {
        const bool has_loop = totals_[end].loops > totals_[first].loops;
        if (end - first < costs::generating::least_steps && !has_loop) {
            return;
        }
        if (!regions_.empty() && regions_.back().first == first) {
            regions_.back().inner = static_cast<int>(regions_.size());
        }
        regions_.push_back({first, end, totals_[end].cost - totals_[first].cost, has_loop});
    }

    /// A long run is cut where few values would have to be stored for the next.
    int end_of_run(int first, int limit) const {
        std::priority_queue<int, std::vector<int>, std::greater<>> last_uses;
        int end = first;
        while (end < limit && totals_[all_[end].end].obstacles == totals_[end].obstacles) {
            while (!last_uses.empty() && last_uses.top() < end) {
                last_uses.pop();
            }
            const int cost = totals_[all_[end].end].cost - totals_[first].cost;
            if (end > first && cost > costs::generating::usual_cost &&
                cost > costs::generating::cost_per_output * std::ssize(last_uses)) {
                break;
            }
            const int next = all_[end].end;
            for (; end < next; ++end) {
                if (all_[end].result != no_value && last_[all_[end].result] >= next) {
                    last_uses.push(last_[all_[end].result]);
                }
            }
        }
        return end;
    }

    /// The interpreter may do better on a run's splits and loops, so the stretches between those,
    /// and the loops, are also regions by themselves.
    void search_run(int first, int end) {
        for (int start = first, at = first; at < end; at = all_[at].end) {
            int stop = at;
            while (at == start && stop < end && all_[stop].kind != Kind::split &&
                   all_[stop].kind != Kind::loop) {
                stop = all_[stop].end;
            }
            if (all_[at].kind == Kind::split || all_[at].kind == Kind::loop) {
                start = all_[at].end;
                stop = all_[at].kind == Kind::loop ? start : at;
            }
            if (at > first || stop < end) {
                add(at, stop);
            }
            search(at + 1, all_[at].end);
        }
    }

    void search(int first, int end) {
        for (int at = first; at < end;) {
            const int run_end = end_of_run(at, end);
            if (run_end == at) {
                search(at + 1, all_[at].end);
                at = all_[at].end;
            } else {
                add(at, run_end);
                search_run(std::exchange(at, run_end), run_end);
            }
        }
    }

    const std::vector<Instruction>& all_;
    const std::vector<int>& last_;
    std::vector<Totals> totals_{{}};  ///< Of the instructions before each.
    std::vector<Region> regions_;
};

}  // namespace

std::vector<Region> find_regions(const Program& program, int first, const std::vector<int>& last) {
    return RegionFinder(program, last).run(first);
}

std::vector<ValueId> inputs_of(const Program& program, int first, int end) {
    std::vector<ValueId> read;
    std::vector<bool> is_own(program.value_count);
    const auto note = [&](ValueId id) {
        if (id != no_value && !is_own[id] && !program.is_constant(id)) {
            read.push_back(id);
        }
    };
    for (const Instruction& instruction :
         std::span(program.instructions).subspan(first, end - first)) {
        if (instruction.kind == Kind::operation) {  // nearly all are, and this allocates nothing
            std::ranges::for_each(instruction.arguments, note);
            is_own[instruction.result] = true;
            continue;
        }
        std::ranges::for_each(program.reads(instruction), note);
        for (const ValueId id : program.defines(instruction)) {
            is_own[id] = true;
        }
    }
    std::erase_if(read, [&](ValueId id) { return is_own[id]; });
    std::ranges::sort(read);
    read.erase(std::unique(read.begin(), read.end()), read.end());
    return read;
}

}  // namespace texkiln
