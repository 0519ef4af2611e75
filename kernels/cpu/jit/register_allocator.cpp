// Keeps a trace's values in a few registers.
#include "kernels/cpu/jit/register_allocator.h"

#include <algorithm>
#include <utility>

namespace texkiln {

RegisterAllocator::RegisterAllocator(const Trace& trace, int register_count, Moves moves)
    : nodes_(trace.nodes()),
      variable_count_(trace.variable_count()),
      moves_(std::move(moves)),
      used_by_(nodes_.size(), &arena_),
      holders_(register_count, no_node),
      readings_(variable_count_),
      writes_(variable_count_),
      slot_count_(variable_count_) {
    values_.reserve(nodes_.size());
    while (values_.size() < nodes_.size()) {
        values_.push_back({std::pmr::vector<NodeId>(&arena_)});
    }
    find_uses();
}

/// A value from before a loop is needed until that loop's end.
void RegisterAllocator::find_uses() {
    std::vector<NodeId> starts(nodes_.size());
    std::vector<NodeId> open;
    for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
        if (nodes_[id].primitive == Primitive::loop) {
            open.push_back(id);
        } else if (nodes_[id].primitive == Primitive::repeat_if_any) {
            starts[id] = open.back();
            open.pop_back();
        }
    }
    for (auto id = static_cast<NodeId>(nodes_.size()) - 1; id >= 0; --id) {
        const Node& node = nodes_[id];
        values_[id].is_fixed =
            node.primitive == Primitive::constant || node.primitive == Primitive::load_uniform;
        if (node.primitive == Primitive::repeat_if_any) {
            open.push_back(id);
        } else if (node.primitive == Primitive::loop) {
            open.pop_back();
        }
        for (const NodeId argument : node.arguments) {
            if (argument == no_node || !(node.has_effect() || is_needed(id))) {
                continue;
            }
            const auto outermost =
                std::ranges::find_if(open, [&](NodeId end) { return starts[end] > argument; });
            for (const NodeId user : {outermost != open.end() ? *outermost : id, id}) {
                std::pmr::vector<NodeId>& uses = values_[argument].uses;
                if (uses.empty() || user < uses.back()) {
                    uses.push_back(user);
                    used_by_[user].push_back(argument);
                }
            }
        }
    }
}

void RegisterAllocator::visit(NodeId id) {
    at_ = id;
    pinned_ = 0;
    if (nodes_[id].primitive == Primitive::read) {
        values_[id].slot = static_cast<int>(nodes_[id].detail);
        readings_[nodes_[id].detail].push_back(id);
    }
}

int RegisterAllocator::fetch(NodeId id) {
    Value& value = values_[id];
    if (value.reg == none) {
        value.reg = take();
        holders_[value.reg] = id;
        moves_.load(value.reg, id);
    }
    pinned_ |= 1u << value.reg;
    return value.reg;
}

int RegisterAllocator::temporary() {
    const int reg = take();
    pinned_ |= 1u << reg;
    return reg;
}

int RegisterAllocator::define(bool may_overwrite) {
    if (may_overwrite) {
        drop_arguments();
        pinned_ = 0;
    }
    const int reg = take();
    holders_[reg] = at_;
    values_[at_].reg = reg;
    return reg;
}

/// An argument's slot is not free until the instruction that reads it has been written.
void RegisterAllocator::finish() {
    drop_arguments();
    for (const NodeId id : used_by_[at_]) {
        if (!is_needed(id) && values_[id].slot >= variable_count_) {
            free_slots_.push_back(values_[id].slot);
        }
    }
}

void RegisterAllocator::drop_arguments() {
    for (const NodeId id : used_by_[at_]) {
        Value& value = values_[id];
        if (!value.uses.empty() && value.uses.back() == at_) {
            value.uses.pop_back();
        }
        if (value.uses.empty() && value.reg != none) {
            holders_[std::exchange(value.reg, none)] = no_node;
        }
    }
}

void RegisterAllocator::vacate(int variable) {
    for (const NodeId id : std::exchange(readings_[variable], {})) {
        if (is_needed(id) && values_[id].uses.front() > at_) {
            fetch(id);
            values_[id].slot = none;
            pinned_ = 0;
        }
    }
}

void RegisterAllocator::note_written(int variable, NodeId id) {
    // A first value outlasts the loop's own writing.
    if (Value& value = values_[id];
        writes_[variable]++ > 0 && value.slot == none && !value.is_fixed) {
        value.slot = variable;
        readings_[variable].push_back(id);
    }
}

void RegisterAllocator::flush(bool forgets) {
    for (NodeId& holder : holders_) {
        if (holder != no_node && values_[holder].uses.front() > at_) {
            save(values_[holder]);
        }
        if (holder != no_node && forgets) {
            values_[std::exchange(holder, no_node)].reg = none;
        }
    }
}

RegisterAllocator::Snapshot RegisterAllocator::snapshot() const {
    Snapshot made;
    for (const NodeId id : holders_) {
        made.emplace_back(id, id != no_node && values_[id].slot != none);
    }
    return made;
}

void RegisterAllocator::restore(const Snapshot& before) {
    for (size_t reg = 0; reg < holders_.size(); ++reg) {
        if (holders_[reg] != no_node && holders_[reg] != before[reg].first) {
            Value& value = values_[std::exchange(holders_[reg], no_node)];
            save(value);
            value.reg = none;
        }
    }
    for (int reg = 0; reg < std::ssize(holders_); ++reg) {
        const auto [id, had_slot] = before[reg];
        if (id == no_node || !is_needed(id)) {
            continue;
        }
        if (std::exchange(holders_[reg], id) != id) {
            moves_.load(reg, id);
            values_[id].reg = reg;
        }
        if (!had_slot && values_[id].slot != none) {
            free_slots_.push_back(std::exchange(values_[id].slot, none));
        }
    }
}

void RegisterAllocator::save(Value& value) {
    if (value.is_fixed || value.slot != none) {
        return;
    }
    if (free_slots_.empty()) {
        free_slots_.push_back(slot_count_++);
    }
    value.slot = free_slots_.back();
    free_slots_.pop_back();
    moves_.store(value.reg, value.slot);
}

int RegisterAllocator::take() {
    int best = none;
    for (int reg = 0; reg < std::ssize(holders_); ++reg) {
        if ((pinned_ >> reg & 1) != 0) {
            continue;
        }
        if (holders_[reg] == no_node) {
            return reg;
        }
        if (best == none ||
            values_[holders_[reg]].uses.back() > values_[holders_[best]].uses.back()) {
            best = reg;
        }
    }
    Value& evicted = values_[std::exchange(holders_[best], no_node)];
    save(evicted);
    evicted.reg = none;
    return best;
}

}  // namespace texkiln
