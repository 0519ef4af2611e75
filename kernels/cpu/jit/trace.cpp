// Adds nodes to a trace. No simplification changes a bit of a result.
#include "kernels/cpu/jit/trace.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace texkiln {
namespace {

using enum Primitive;

constexpr uint32_t one = std::bit_cast<uint32_t>(1.0f), two = std::bit_cast<uint32_t>(2.0f);
/// Bounds a search through arguments, which could otherwise double with each step.
constexpr int deepest_search = 4;

thread_local Trace* current_trace = nullptr;

}  // namespace

Trace::Trace(int lane_count) : lane_count_(lane_count) { current_trace = this; }
Trace::~Trace() { current_trace = nullptr; }
Trace& Trace::current() { return *current_trace; }

NodeId Trace::add(Primitive primitive, NodeId a, NodeId b, NodeId c) {
    Node node{primitive, {a, b, c}};
    if (node.is_commutative() && bits_of(a)) {
        std::swap(node.arguments[0], node.arguments[1]);
    }
    const NodeId simpler = simplified(node);
    return simpler != no_node ? simpler : append(node);
}

NodeId Trace::add_with(Primitive primitive, uint64_t detail, NodeId a) {
    return append({primitive, {a, no_node, no_node}, detail});
}

int Trace::new_variable(Varies form) {
    variable_forms_.push_back(form);
    return variable_count() - 1;
}

void Trace::reorder(std::span<const NodeId> order) {
    const std::vector<Node> old_nodes = std::exchange(nodes_, {});
    const std::vector<Varies> old_forms = std::exchange(forms_, {});
    std::vector<NodeId> new_ids(old_nodes.size());
    for (const NodeId id : order) {
        new_ids[id] = static_cast<NodeId>(nodes_.size());
        for (NodeId& argument : nodes_.emplace_back(old_nodes[id]).arguments) {
            argument = argument != no_node ? new_ids[argument] : no_node;
        }
        forms_.push_back(old_forms[id]);
    }
}

/// For a node with no value, this is the form in which it needs its argument.
Varies Trace::form_of(const Node& node) const {
    switch (node.primitive) {
        case read:
        case write: return variable_forms_[node.detail];
        case load_column: return varies_by_column;
        case pack_rows: return varies_by_row;
        case spread_rows:
        case load_row:
        case load_texel:
        case active:
        case Primitive::store: return varies_by_texel;
        default: break;
    }
    int form = varies_never;
    for (const NodeId id : node.arguments) {
        form |= id != no_node ? forms_[id] : varies_never;
    }
    return static_cast<Varies>(form);
}

bool Trace::gives_mask(const Node& node) const {
    switch (node.primitive) {
        case active: return true;
        case Primitive::constant: return node.detail == 0 || node.detail == ~0u;
        case bit_and:
        case bit_or:
        case bit_xor:
        case and_not:
        case blend:
        case spread_rows:
            return std::ranges::all_of(node.arguments,
                                       [&](NodeId id) { return id == no_node || is_mask_[id]; });
        default: return node.is_comparison();
    }
}

NodeId& Trace::entry_for(const Node& node) {
    for (size_t i = Node::Hash()(node) * 0x9e3779b97f4a7c15 >> 32;; ++i) {
        NodeId& entry = shared_[i & (shared_.size() - 1)];
        if (entry == no_node || (nodes_[entry] == node && is_usable_[entry])) {
            return entry;
        }
    }
}

void Trace::grow_table() {
    shared_.assign(4 * shared_.size(), no_node);
    for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
        if (is_usable_[id]) {
            entry_for(nodes_[id]) = id;
        }
    }
}

NodeId Trace::append(Node node) {
    const Varies form = form_of(node);
    for (NodeId& argument : node.arguments) {
        const Varies own = argument != no_node ? forms_[argument] : form;
        if (own == varies_by_row && form == varies_by_texel && node.primitive != spread_rows) {
            argument = add(spread_rows, argument);
        } else if (own == varies_by_texel && form == varies_by_row && node.primitive == write) {
            argument = add(pack_rows, argument);
        }
    }
    const auto id = static_cast<NodeId>(nodes_.size());
    if (2 * nodes_.size() > shared_.size()) {
        grow_table();
    }
    if (node.primitive < read) {
        NodeId& entry = entry_for(node);
        if (entry != no_node) {
            return entry;
        }
        entry = id;
    } else if (node.primitive == skip_unless_any) {
        open_skips_.push_back(id);
    } else if (node.primitive == end_skip) {
        // What was skipped has not been computed.
        std::fill(is_usable_.begin() + open_skips_.back(), is_usable_.end(), false);
        open_skips_.pop_back();
    }
    is_mask_.push_back(gives_mask(node));
    forms_.push_back(form);
    is_usable_.push_back(node.primitive < read);
    nodes_.push_back(node);
    return id;
}

std::optional<uint32_t> Trace::bits_of(NodeId id) const {
    return id != no_node && nodes_[id].primitive == Primitive::constant
               ? std::optional(static_cast<uint32_t>(nodes_[id].detail))
               : std::nullopt;
}

/// What it is the inverse of, if anything.
NodeId Trace::uninverted(NodeId id) const {
    const Node& node = nodes_[id];
    return node.primitive == bit_xor && bits_of(node.arguments[1]) == ~0u ? node.arguments[0]
                                                                          : no_node;
}

/// A program's truths are the floats 1 and 0. This finds the mask that one was made from.
NodeId Trace::mask_of_truth(NodeId id, int depth) {
    const Node node = nodes_[id];
    const auto [a, b, c] = node.arguments;
    if (const std::optional<uint32_t> bits = bits_of(id)) {
        return bits == one ? constant(~0u) : bits == 0 ? id : no_node;
    }
    const bool is_masked =
        (node.primitive == bit_and || node.primitive == and_not || node.primitive == blend) &&
        is_mask_[a];
    const bool is_logic = node.primitive == multiply || node.primitive == Primitive::min ||
                          node.primitive == Primitive::max;
    if (depth == deepest_search || (!is_masked && !is_logic)) {
        return no_node;
    }
    const NodeId first = is_masked ? a : mask_of_truth(a, depth + 1);
    const NodeId second = first == no_node ? no_node : mask_of_truth(b, depth + 1);
    const NodeId third = c == no_node ? no_node : mask_of_truth(c, depth + 1);
    if (second == no_node || (c != no_node && third == no_node)) {
        return no_node;
    }
    return add(is_masked                          ? node.primitive
               : node.primitive == Primitive::max ? bit_or
                                                  : bit_and,
               first, second, third);
}

/// Only what the operations' definitions do with their constant arguments.
NodeId Trace::folded(const Node& node) {
    const std::optional<uint32_t> a = bits_of(node.arguments[0]);
    const std::optional<uint32_t> b = bits_of(node.arguments[1]);
    if (!a || !b) {
        return no_node;
    }
    const auto x = std::bit_cast<float>(*a);
    const auto y = std::bit_cast<float>(*b);
    switch (node.primitive) {
        case subtract: return constant(std::bit_cast<uint32_t>(x - y));
        case bit_xor: return constant(*a ^ *b);
        case equal: return constant(x == y ? ~0u : 0);
        case int_equal: return constant(*a == *b ? ~0u : 0);
        case int_add: return constant(*a + *b);
        case bit_and: return constant(*a & *b);
        case bit_or: return constant(*a | *b);
        default: return no_node;
    }
}

NodeId Trace::simplified_blend(NodeId mask, NodeId yes, NodeId no) {
    if (const std::optional<uint32_t> bits = bits_of(mask)) {
        return bits != 0 ? yes : no;
    }
    if (const NodeId plain = uninverted(mask); plain != no_node) {
        return add(blend, plain, no, yes);
    }
    return bits_of(no) == 0    ? add(bit_and, mask, yes)
           : bits_of(yes) == 0 ? add(and_not, mask, no)
                               : no_node;
}

/// The x of `abs(x) < 2^31 ? x : -2^31`. A conversion makes that check by itself.
NodeId Trace::unchecked(NodeId id) const {
    const auto [mask, x, other] = nodes_[id].arguments;
    if (nodes_[id].primitive != blend || bits_of(other) != std::bit_cast<uint32_t>(-0x1p31f) ||
        nodes_[mask].primitive != less) {
        return no_node;
    }
    const auto [magnitude, limit, unused] = nodes_[mask].arguments;
    const Node& inner = nodes_[magnitude];
    return bits_of(limit) == std::bit_cast<uint32_t>(0x1p31f) && inner.primitive == bit_and &&
                   inner.arguments[0] == x && bits_of(inner.arguments[1]) == 0x7fffffffu
               ? x
               : no_node;
}

bool Trace::is_sum_of_squares(NodeId id, int depth) const {
    const auto [a, b, unused] = nodes_[id].arguments;
    return nodes_[id].primitive == Primitive::add
               ? depth < deepest_search && is_sum_of_squares(a, depth + 1) &&
                     is_sum_of_squares(b, depth + 1)
               : nodes_[id].primitive == multiply && a == b;
}

NodeId Trace::simplified(const Node& node) {
    if (const NodeId known = folded(node); known != no_node) {
        return known;
    }
    const auto [a, b, c] = node.arguments;
    const std::optional<uint32_t> bits = bits_of(b);
    switch (node.primitive) {
        case blend: return simplified_blend(a, b, c);
        case equal: {
            const NodeId mask = bits == 0 ? mask_of_truth(a) : no_node;
            return mask != no_node ? inverse(mask) : no_node;
        }
        case Primitive::to_word: {
            const NodeId plain = unchecked(a);
            return plain != no_node ? add(Primitive::to_word, plain) : no_node;
        }
        case Primitive::max: return bits_of(a) == 0 && is_sum_of_squares(b) ? b : no_node;
        case multiply: return bits == one ? a : bits == two ? add(Primitive::add, a, a) : no_node;
        case bit_xor: return bits == ~0u ? uninverted(a) : no_node;
        case bit_and:
            return bits == ~0u                ? a
                   : uninverted(b) != no_node ? add(and_not, uninverted(b), a)
                   : uninverted(a) != no_node ? add(and_not, uninverted(a), b)
                                              : no_node;
        case and_not:
            return bits == ~0u                ? inverse(a)
                   : uninverted(a) != no_node ? add(bit_and, uninverted(a), b)
                                              : no_node;
        case Primitive::shift_left: return bits ? add_with(shift_left_by, *bits, a) : no_node;
        case Primitive::shift_right: return bits ? add_with(shift_signed_by, *bits, a) : no_node;
        case Primitive::quotient: {
            if (!bits || !std::has_single_bit(*bits) || *bits < 2 || *bits > 1u << 30) {
                return no_node;
            }
            // A negative dividend is first raised, so that the shift rounds it toward zero.
            const NodeId raise =
                add(bit_and, add_with(shift_signed_by, 31, a), constant(*bits - 1));
            return add_with(shift_signed_by, std::countr_zero(*bits), add(int_add, a, raise));
        }
        default: return no_node;
    }
}

}  // namespace texkiln
