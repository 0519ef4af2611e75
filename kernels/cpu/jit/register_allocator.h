// Keeps a trace's values in a few registers, and the rest in slots in memory.
//
// It goes through the trace once, and evicts what is cheapest to bring back, for how far off its
// next use is (after Belady, 1966). At the start of a loop, every value is in memory. A narrow
// value takes one register. A wide one takes an aligned group, and is known by the first of them.
#pragma once

#include <functional>
#include <memory_resource>

#include "kernels/cpu/jit/trace.h"

namespace texkiln {

class RegisterAllocator {
public:
    static constexpr int none = -1;

    struct Moves {
        /// From the value's slot. One that has none is a constant or a uniform input.
        std::function<void(int reg, NodeId id)> load;
        std::function<void(NodeId id)> store;  ///< From its register to its slot.
    };

    /// Each variable has the slot of its own number.
    RegisterAllocator(const Trace& trace, int register_count, int group_size, Moves moves);

    int width_of(NodeId id) const { return trace_.is_narrow(id) ? 1 : group_size_; }
    bool is_needed(NodeId id) const { return !values_[id].uses.empty(); }
    NodeId last_use(NodeId id) const { return values_[id].uses.front(); }
    int register_of(NodeId id) const { return values_[id].reg; }
    int slot_of(NodeId id) const { return values_[id].slot; }
    int slot_count() const { return slot_count_; }

    /// Starts on a node. What it is given stays in place until `define`, or the next node.
    void visit(NodeId id);
    /// The register of an argument, which is loaded if need be.
    int fetch(NodeId id);
    /// One register.
    int temporary();
    /// The register for the node's result. It may be that of an argument, if `may_overwrite`.
    int define(bool may_overwrite = true);
    void finish();

    /// Before a variable is written, moves what was read from it out of the way, if that is needed
    /// after some node.
    void vacate(int variable, NodeId until);
    /// The value then needs no slot of its own, until the variable is written again.
    void note_written(int variable, NodeId id);
    /// Puts every value that is still needed in memory, and may forget the registers.
    void flush(bool forgets);

    struct Snapshot {
        NodeId at;
        /// What each register holds, and whether that value has a slot too.
        std::vector<std::pair<NodeId, bool>> holders;
    };
    Snapshot snapshot() const;
    /// Puts the registers back as they were, for code that may have been jumped over since. The
    /// variables that it writes must have been vacated before it.
    void restore(const Snapshot& before);

private:
    struct Value {
        std::pmr::vector<NodeId> uses;  ///< Those still to come, the next one last.
        int reg = none, slot = none;
        bool is_fixed = false;  ///< It is always in memory, and needs no slot.
    };

    void find_uses();
    void drop_arguments();
    void save(NodeId id);
    unsigned bits_of(NodeId id) const { return ((1u << width_of(id)) - 1) << values_[id].reg; }
    void place(NodeId id, int reg);
    void forget(NodeId id);
    float eviction_cost(int first, int count) const;
    int find_free(int width) const;
    int take(int width);

    const Trace& trace_;
    const std::vector<Node>& nodes_;
    const int group_size_;
    const int variable_count_;
    Moves moves_;
    std::pmr::monotonic_buffer_resource arena_;  ///< For the many short lists.
    std::vector<Value> values_;
    std::pmr::vector<std::pmr::vector<NodeId>> used_by_;  ///< The values that each node needs.
    std::vector<NodeId> holders_;                         ///< For each register.
    std::vector<std::vector<NodeId>> readings_;           ///< For each variable.
    std::vector<int> writes_;
    std::vector<int> free_slots_;
    int slot_count_;
    unsigned pinned_ = 0, used_ = 0;  ///< A bit for each register.
    NodeId at_ = no_node;
};

}  // namespace texkiln
