// Keeps a trace's values in a few registers.
#include "kernels/cpu/jit/register_allocator.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <span>
#include <utility>

namespace texkiln {

RegisterAllocator::RegisterAllocator(const Trace& trace, int register_count, int group_size,
                                     Moves moves)
    : trace_(trace),
      nodes_(trace.nodes()),
      group_size_(group_size),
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
        for (const NodeId argument : node.used_arguments()) {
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

void RegisterAllocator::place(NodeId id, int reg) {
    values_[id].reg = reg;
    std::fill_n(&holders_[reg], width_of(id), id);
    used_ |= bits_of(id);
}

void RegisterAllocator::forget(NodeId id) {
    used_ &= ~bits_of(id);
    std::fill_n(&holders_[std::exchange(values_[id].reg, none)], width_of(id), no_node);
}

int RegisterAllocator::fetch(NodeId id) {
    if (values_[id].reg == none) {
        place(id, take(width_of(id)));
        moves_.load(values_[id].reg, id);
    }
    pinned_ |= bits_of(id);
    return values_[id].reg;
}

int RegisterAllocator::temporary() {
    const int reg = take(1);
    pinned_ |= 1u << reg;
    return reg;
}

/// Each vector of a wide result reads a narrow argument, and so must not overwrite it.
int RegisterAllocator::define(bool may_overwrite) {
    if (may_overwrite) {
        for (const NodeId id : nodes_[at_].arguments) {
            if (id != no_node && values_[id].reg != none && width_of(id) == width_of(at_)) {
                pinned_ &= ~bits_of(id);
            }
        }
        drop_arguments();
    }
    place(at_, take(width_of(at_)));
    pinned_ |= bits_of(at_);
    return values_[at_].reg;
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
            forget(id);
        }
    }
}

void RegisterAllocator::vacate(int variable, NodeId until) {
    std::erase_if(readings_[variable], [&](NodeId id) {
        const bool outlasts = is_needed(id) && last_use(id) > until;
        if (outlasts) {
            fetch(id);
            values_[id].slot = none;
            pinned_ = 0;
        }
        return outlasts || until == at_;
    });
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
    for (const NodeId id : holders_) {
        if (id != no_node && last_use(id) > at_) {
            save(id);
        }
        if (id != no_node && forgets) {
            forget(id);
        }
    }
}

RegisterAllocator::Snapshot RegisterAllocator::snapshot() const {
    Snapshot made{at_, {}};
    for (const NodeId id : holders_) {
        made.holders.emplace_back(id, id != no_node && values_[id].slot != none);
    }
    return made;
}

/// What was made since may stay in registers that had nothing to keep. It is arbitrary if the code
/// was jumped over.
void RegisterAllocator::restore(const Snapshot& before) {
    const auto is_kept = [&](const auto& held) {
        return held.first != no_node && is_needed(held.first);
    };
    for (int reg = 0; reg < std::ssize(holders_); ++reg) {
        const NodeId id = holders_[reg];
        if (id == no_node || values_[id].reg != reg || id == before.holders[reg].first) {
            continue;
        }
        if (id < before.at || values_[id].is_fixed ||
            std::ranges::any_of(std::span(before.holders).subspan(reg, width_of(id)), is_kept)) {
            save(id);
            forget(id);
        }
    }
    for (int reg = 0; reg < std::ssize(holders_); ++reg) {
        if (!is_kept(before.holders[reg])) {
            continue;
        }
        const auto [id, had_slot] = before.holders[reg];
        if (holders_[reg] != id) {
            place(id, reg);
            moves_.load(reg, id);
        }
        if (!had_slot && values_[id].slot != none) {
            free_slots_.push_back(std::exchange(values_[id].slot, none));
        }
    }
}

void RegisterAllocator::save(NodeId id) {
    Value& value = values_[id];
    if (value.is_fixed || value.slot != none) {
        return;
    }
    if (free_slots_.empty()) {
        free_slots_.push_back(slot_count_++);
    }
    value.slot = free_slots_.back();
    free_slots_.pop_back();
    moves_.store(id);
}

/// Narrow values go from the top down, so that they take up few groups.
int RegisterAllocator::find_free(int width) const {
    const unsigned taken = used_ | pinned_;
    const unsigned group = (1u << group_size_) - 1;
    int whole = none;
    for (int first = 0; first < std::ssize(holders_); first += group_size_) {
        const unsigned own = taken >> first & group;
        if (own == 0 && width > 1) {
            return first;
        }
        if (own != 0 && own != group && width == 1) {
            return first + std::countr_one(own);
        }
        whole = own == 0 ? first : whole;
    }
    return whole;
}

/// In moves, over the distance to their use.
float RegisterAllocator::eviction_cost(int first, int count) const {
    float cost = 0;
    for (const NodeId id : std::span(holders_).subspan(first, count)) {
        if (id != no_node) {
            const Value& value = values_[id];
            const int moves =
                (value.is_fixed || value.slot != none ? 1 : 2) * (count == 1 ? width_of(id) : 1);
            cost += static_cast<float>(moves) / static_cast<float>(value.uses.back() - at_ + 1);
        }
    }
    return cost;
}

int RegisterAllocator::take(int width) {
    int best = find_free(width);
    if (best != none) {
        return best;
    }
    float least = std::numeric_limits<float>::max();
    for (int first = 0; first < std::ssize(holders_); first += width) {
        const bool is_pinned = (pinned_ >> first & ((1u << width) - 1)) != 0;
        if (const float cost = is_pinned ? least : eviction_cost(first, width); cost < least) {
            least = cost;
            best = first;
        }
    }
    for (const NodeId id : std::span(holders_).subspan(best, width)) {
        if (id != no_node) {
            save(id);
            forget(id);
        }
    }
    return best;
}

}  // namespace texkiln
