// A list of vector instructions, in the order in which they are to run.
//
// Each node is a value, and is named by its place in the list. Nodes that are alike are shared, and
// some are simplified as they are added.
//
// Only a value that varies by texel takes a vector for each of a bundle's rows. The rest are
// narrow, and take one. In a narrow value that varies by row, every four lanes hold the rows in
// order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/cpu/lane_mask.h"

namespace texkiln {

/// A comparison gives a mask: each lane has all of its bits set, or none.
enum class Primitive : uint8_t {
    // These take their two arguments either way round,
    add,
    multiply,
    equal,
    bit_and,
    bit_or,
    bit_xor,
    int_add,
    int_multiply,
    int_equal,
    // and these do not.
    subtract,
    divide,
    min,
    max,
    less,
    less_equal,
    and_not,  ///< The second, without the first's bits.
    int_subtract,
    int_greater,
    shift_left,
    shift_right,
    quotient,

    sqrt,
    floor,
    to_word,  ///< What does not fit gives the lowest integer.
    to_float,
    unsigned_to_float,  ///< This and the next need AVX-512.
    rotate_left_by,
    shift_left_by,    ///< By `detail` bits,
    shift_right_by,   ///< bringing in zeros,
    shift_signed_by,  ///< or copies of the sign.
    spread_rows,      ///< Gives each row a vector of its own,
    pack_rows,        ///< or does the opposite.
    gather,           ///< From the table at the address `detail`.
    blend,            ///< Of a mask, what its set lanes get, and what the rest get.
    constant,         ///< With the bits `detail`.
    load_uniform,     ///< These four read input number `detail`.
    load_column,
    load_row,  ///< It is not narrow.
    load_texel,
    active,  ///< The mask of the texels that are wanted.

    // The rest are never shared.
    read,             ///< Variable number `detail`.
    write,            ///< From here on, each has an effect and no value.
    store,            ///< To output number `detail`.
    skip_unless_any,  ///< Goes on from the matching `end_skip` if the mask is empty.
    end_skip,
    loop,
    repeat_if_any,  ///< Goes back to the matching `loop`. A round costs `detail`.
};

using NodeId = int;
inline constexpr NodeId no_node = -1;

struct Node {
    Primitive primitive;
    std::array<NodeId, 3> arguments{no_node, no_node, no_node};
    uint64_t detail = 0;

    struct Hash {
        size_t operator()(const Node& node) const noexcept {
            const auto [a, b, c] = node.arguments;
            return ((node.detail * 8191 + a) * 8191 + b) * 8191 + c * size_t{64} +
                   static_cast<size_t>(node.primitive);
        }
    };

    bool operator==(const Node&) const = default;
    std::span<const NodeId> used_arguments() const {
        return {arguments.begin(), std::ranges::find(arguments, no_node)};
    }
    bool is_commutative() const { return primitive <= Primitive::int_equal; }
    bool is_comparison() const {
        using enum Primitive;
        return primitive == equal || primitive == less || primitive == less_equal ||
               primitive == int_equal || primitive == int_greater;
    }
    bool is_input() const {
        return primitive >= Primitive::constant && primitive <= Primitive::active;
    }
    bool has_effect() const { return primitive >= Primitive::write; }
    bool is_jump() const { return primitive >= Primitive::skip_unless_any; }
};

class Trace {
public:
    /// While it lives, it is the one that this thread's traced lanes add to.
    explicit Trace(int lane_count);
    ~Trace();
    Trace(const Trace&) = delete;
    Trace& operator=(const Trace&) = delete;

    static Trace& current();

    NodeId add(Primitive primitive, NodeId a = no_node, NodeId b = no_node, NodeId c = no_node);
    NodeId add_with(Primitive primitive, uint64_t detail, NodeId a = no_node);
    NodeId constant(uint32_t bits) { return add_with(Primitive::constant, bits); }
    NodeId inverse(NodeId mask) { return add(Primitive::bit_xor, mask, constant(~0u)); }
    int new_variable(Varies form);
    /// Keeps only these nodes, and numbers them in this order. None may be added afterwards.
    void reorder(std::span<const NodeId> order);

    int lane_count() const { return lane_count_; }
    bool has_avx512() const { return lane_count_ == 16; }
    const std::vector<Node>& nodes() const { return nodes_; }
    int variable_count() const { return static_cast<int>(variable_forms_.size()); }
    Varies form_of(NodeId id) const { return forms_[id]; }
    bool is_narrow(NodeId id) const { return forms_[id] != varies_by_texel; }
    Varies form_of_variable(int variable) const { return variable_forms_[variable]; }

private:
    NodeId append(Node node);
    /// The entry of a usable node like this one, or else an empty one.
    NodeId& entry_for(const Node& node);
    void grow_table();
    Varies form_of(const Node& node) const;
    bool gives_mask(const Node& node) const;
    NodeId simplified(const Node& node);
    NodeId folded(const Node& node);
    NodeId simplified_blend(NodeId mask, NodeId yes, NodeId no);
    std::optional<uint32_t> bits_of(NodeId id) const;
    NodeId uninverted(NodeId id) const;
    NodeId unchecked(NodeId id) const;
    bool is_sum_of_squares(NodeId id, int depth = 0) const;
    NodeId mask_of_truth(NodeId id, int depth = 0);

    const int lane_count_;
    std::vector<Node> nodes_;
    std::vector<bool> is_mask_;
    std::vector<Varies> forms_, variable_forms_;
    /// A hash table of the nodes that may be shared. Those in a closed skip stay in it, unusable.
    std::vector<NodeId> shared_ = std::vector<NodeId>(256, no_node);
    std::vector<bool> is_usable_;
    std::vector<NodeId> open_skips_;
};

}  // namespace texkiln
