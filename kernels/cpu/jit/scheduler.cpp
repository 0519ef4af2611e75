// Puts a trace's nodes in an order that keeps a processor busy.
#include "kernels/cpu/jit/scheduler.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "kernels/cpu/jit/routine.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

/// Roughly, in cycles.
int latency_of(Primitive primitive) {
    using enum Primitive;
    switch (primitive) {
        case gather:
        case quotient: return 30;
        case sqrt: return 16;
        case divide: return 11;
        case multiply:
        case int_multiply:
        case floor:
        case to_word:
        case to_float:
        case unsigned_to_float: return 3;
        default: return 2;
    }
}

/// Its times are in instructions.
class Scheduler {
public:
    explicit Scheduler(const Trace& trace)
        : trace_(trace),
          nodes_(trace.nodes()),
          free_registers_(Bundle::registers_for(trace.lane_count())) {
        for (auto id = static_cast<NodeId>(nodes_.size()) - 1; id >= 0; --id) {
            for (const NodeId argument : nodes_[id].used_arguments()) {
                if (is_needed(id)) {
                    ++states_[argument].readers;
                    states_[argument].first_reader = id;
                }
            }
        }
    }

    std::vector<NodeId> run() {
        for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
            const auto jump =
                std::find_if(nodes_.begin() + id, nodes_.end(), std::mem_fn(&Node::is_jump));
            for (const auto end = static_cast<NodeId>(jump - nodes_.begin()); id < end; ++id) {
                if (is_needed(id)) {
                    list(id, end);
                }
            }
            place_all();
            if (jump != nodes_.end()) {
                place(id);
            }
        }
        return std::move(order_);
    }

private:
    static constexpr int no_edge = -1;

    /// One of the nodes that wait for some node.
    struct Edge {
        NodeId waiter;
        int next;
    };

    struct State {
        int readers = 0;  ///< That are not placed yet.
        NodeId first_reader = no_node;
        int awaited = 0;  ///< So many nodes must be placed before it.
        int first_edge = no_edge;
        int start = 0, done = 0;  ///< When its arguments are ready, and when its result is.
        bool is_placed = false;
        bool is_attached = false;  ///< It is placed just before its first reader.
    };

    bool is_needed(NodeId id) const { return states_[id].readers > 0 || nodes_[id].has_effect(); }

    /// Inputs and variables can stay in memory.
    int registers_of(NodeId id) const {
        return nodes_[id].primitive >= Primitive::constant ? 0
               : trace_.is_narrow(id)                      ? 1
                                      : Bundle::vectors_for(trace_.lane_count());
    }

    void wait(NodeId waiter, NodeId id) {
        State& state = states_[id];
        if (state.is_placed) {
            return;
        }
        if (state.is_attached) {
            for (const NodeId argument : nodes_[id].used_arguments()) {
                wait(waiter, argument);
            }
            return;
        }
        ++states_[waiter].awaited;
        edges_.push_back({waiter, std::exchange(state.first_edge, std::ssize(edges_))});
    }

    /// `end` is the next jump.
    void list(NodeId id, NodeId end) {
        const Node& node = nodes_[id];
        State& state = states_[id];
        state.is_attached = (node.is_input() || (node.is_comparison() && state.readers == 1)) &&
                            state.first_reader < end;
        if (state.is_attached) {
            return;
        }
        for (const NodeId argument : node.used_arguments()) {
            wait(id, argument);
        }
        if (node.primitive == Primitive::read || node.primitive == Primitive::write) {
            if (const NodeId last = std::exchange(last_accesses_[node.detail], id);
                last != no_node) {
                wait(id, last);
            }
        }
        if (state.awaited == 0) {
            ready_.push_back(id);
        }
    }

    bool has_room_for(NodeId id) const {
        int more = registers_of(id);
        for (const NodeId argument : nodes_[id].used_arguments()) {
            more -= states_[argument].readers == 1 ? registers_of(argument) : 0;
        }
        return more <= 0 || more + costs::scheduling::spare_registers <= free_registers_;
    }

    /// Takes the first node that can start at once, or else the one that can start soonest.
    void place_all() {
        while (!ready_.empty()) {
            auto best = ready_.begin();
            for (auto other = best + 1; other != ready_.end() && states_[*best].start > now_ &&
                                        *other < ready_[0] + costs::scheduling::farthest_move;
                 ++other) {
                if (states_[*other].start < states_[*best].start && has_room_for(*other)) {
                    best = other;
                }
            }
            const NodeId id = *best;
            ready_.erase(best);
            place(id);
        }
    }

    void place(NodeId id) {
        const Node& node = nodes_[id];
        for (const bool is_comparison : {false, true}) {
            for (const NodeId argument : node.used_arguments()) {
                if (!states_[argument].is_placed &&
                    nodes_[argument].is_comparison() == is_comparison) {
                    place(argument);
                }
            }
        }
        for (const NodeId argument : node.used_arguments()) {
            free_registers_ += --states_[argument].readers == 0 ? registers_of(argument) : 0;
        }
        State& state = states_[id];
        if (const int registers = registers_of(id); registers > 0) {
            free_registers_ -= registers;
            now_ = std::max(now_, state.start) + registers;
            state.done = now_ - registers +
                         costs::scheduling::instructions_per_cycle * latency_of(node.primitive);
        }
        state.is_placed = true;
        order_.push_back(id);
        wake_waiters(state);
    }

    /// A store does not wait for its turn, since the next round of a loop may be waiting for it.
    void wake_waiters(const State& placed) {
        for (int edge = placed.first_edge; edge != no_edge; edge = edges_[edge].next) {
            const NodeId id = edges_[edge].waiter;
            State& waiter = states_[id];
            waiter.start = nodes_[id].has_effect() ? 0 : std::max(waiter.start, placed.done);
            if (--waiter.awaited == 0) {
                ready_.insert(std::ranges::lower_bound(ready_, id), id);
            }
        }
    }

    const Trace& trace_;
    const std::vector<Node>& nodes_;
    int free_registers_;
    int now_ = 0;
    std::vector<State> states_ = std::vector<State>(nodes_.size());
    std::vector<Edge> edges_;
    /// The last node that has read or written each variable.
    std::vector<NodeId> last_accesses_ = std::vector<NodeId>(trace_.variable_count(), no_node);
    std::vector<NodeId> ready_;  ///< Those that wait for no node, in their first order.
    std::vector<NodeId> order_;
};

}  // namespace

std::vector<NodeId> schedule(const Trace& trace) { return Scheduler(trace).run(); }

}  // namespace texkiln
