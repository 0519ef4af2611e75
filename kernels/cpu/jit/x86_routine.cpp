// Turns a trace into a function that runs over a list of bundles.
#include "kernels/cpu/jit/routine.h"

#ifdef __x86_64__
#include <deque>
#include <unordered_map>

#include "kernels/cpu/jit/register_allocator.h"
#include "kernels/cpu/jit/x86_instructions.h"
#include "kernels/driver/host_memory.h"
#include "kernels/ir/program.h"

namespace texkiln {
namespace {

using Xbyak::Operand;

constexpr int row_bytes = block_side * sizeof(float);

/// No node takes more code than this, with its loads and stores.
constexpr size_t most_bytes_per_node = 1024;

/// A routine's memory holds a bit for each lane of a vector, then each constant and uniform input,
/// and then the slots. Only AVX2 needs a whole vector for a constant.
class Assembler : public X86Instructions {
public:
    Assembler(const Trace& trace, uint8_t* buffer, size_t capacity)
        : X86Instructions(trace.lane_count(), buffer, capacity),
          trace_(trace),
          nodes_(trace.nodes()),
          allocator_(
              trace, Bundle::registers_for(lanes), vectors,
              {[this](int reg, NodeId id) { load(reg, id); }, [this](NodeId id) { store(id); }}) {
        lay_out_fixed_values();
        emit_function();
        words.resize(words.size() + size_t{1} * allocator_.slot_count() * vectors * lanes);
    }

    /// Each slot is so many vectors.
    const int vectors = Bundle::vectors_for(lanes);
    const int fixed_words = is_wide ? 1 : lanes;
    std::vector<uint32_t> words;                      ///< The memory, as it starts.
    std::vector<std::pair<size_t, size_t>> uniforms;  ///< Each one's input, and its first word.

private:
    /// Where a value is. It has no register if it is to be read from memory.
    struct Held {
        NodeId id;
        int reg;
    };

    Held fetch(NodeId id) { return {id, allocator_.fetch(id)}; }
    Held define(bool may_overwrite = true) { return {at_, allocator_.define(may_overwrite)}; }
    Vector part(Held value, int i) const {
        return vector(value.reg + (trace_.is_narrow(value.id) ? 0 : i));
    }

    void each(auto emit) const {
        for (int i = 0; i < vectors; ++i) {
            emit(i);
        }
    }

    /// Calls `emit(i)` for each vector of a value.
    void each_in(Held value, auto emit) const { trace_.is_narrow(value.id) ? emit(0) : each(emit); }

    void lay_out_fixed_values() {
        for (int lane = 0; lane < lanes; ++lane) {
            words.push_back(1u << lane);
        }
        std::unordered_map<Node, size_t, Node::Hash> offsets_of_nodes;
        for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
            const Node& node = nodes_[id];
            const bool is_uniform = node.primitive == Primitive::load_uniform;
            if (!is_uniform && node.primitive != Primitive::constant) {
                continue;
            }
            const auto [entry, is_new] =
                offsets_of_nodes.try_emplace(node, words.size() * sizeof(uint32_t));
            fixed_offsets_[id] = entry->second;
            if (is_new && is_uniform) {
                uniforms.emplace_back(node.detail, words.size());
            }
            words.resize(words.size() + (is_new ? fixed_words : 0),
                         static_cast<uint32_t>(node.detail));
        }
        words.resize((words.size() + lanes - 1) / lanes * lanes);
        slots_start_ = words.size() * sizeof(uint32_t);
    }

    Xbyak::Address in_slot(int slot, int i) const {
        return ptr[memory + slots_start_ +
                   (size_t{1} * slot * vectors + i) * lanes * sizeof(float)];
    }

    Xbyak::Address in_memory(NodeId id, int i) const {
        const int slot = allocator_.slot_of(id);
        return slot != RegisterAllocator::none
                   ? in_slot(slot, i)
                   : (is_wide ? ptr_b : ptr)[memory + fixed_offsets_[id]];
    }

    void load(int reg, NodeId id) {
        if (allocator_.slot_of(id) == RegisterAllocator::none) {
            vbroadcastss(vector(reg), ptr[memory + fixed_offsets_[id]]);
        } else {
            each_in({id, reg}, [&](int i) { vmovaps(vector(reg + i), in_memory(id, i)); });
        }
    }

    void store(NodeId id) {
        const Held value{id, allocator_.register_of(id)};
        each_in(value, [&](int i) { vmovaps(in_memory(id, i), part(value, i)); });
    }

    /// A processor does half as many loads as sums, so a narrow argument of a wide result is loaded
    /// once for all vectors. Any other is read where it is.
    bool stays_in_memory(NodeId id) const {
        return allocator_.register_of(id) == RegisterAllocator::none &&
               trace_.is_narrow(id) == trace_.is_narrow(at_);
    }

    Held operand(NodeId id) {
        return stays_in_memory(id) ? Held{id, RegisterAllocator::none} : fetch(id);
    }

    /// Calls `emit(i, operand)` for each vector of a result.
    void each_with(Held result, Held argument, auto emit) {
        each_in(result, [&](int i) {
            argument.reg != RegisterAllocator::none ? emit(i, part(argument, i))
                                                    : emit(i, in_memory(argument.id, i));
        });
    }

    void emit_function() {
        Xbyak::Label next_bundle;
        const std::array saved{spent, most_spent, offsets[2], offsets[3]};
        std::for_each(saved.begin(), saved.end(), [&](const Operand& reg) { push(reg); });
        xor_(most_spent, most_spent);
        L(next_bundle);
        xor_(spent, spent);
        each([&](int i) {
            mov(offsets[i].cvt32(), ptr[bundle + offsetof(Bundle, offsets) + i * sizeof(uint32_t)]);
        });
        for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
            allocator_.visit(at_ = id);
            emit(nodes_[id]);
            allocator_.finish();
        }
        cmp(spent, most_spent);
        cmovg(most_spent, spent);
        add(bundle, sizeof(Bundle));
        cmp(bundle, bundles_end);
        jb(next_bundle, T_NEAR);
        mov(spent, most_spent);
        L(give_up_);
        mov(rax, spent);
        std::for_each(saved.rbegin(), saved.rend(), [&](const Operand& reg) { pop(reg); });
        vzeroupper();
        ret();
    }

    void emit(const Node& node) {
        if (at_ > 0 && masked_ == at_ - 1) {
            emit_masked(node);
        } else if (node.primitive < Primitive::quotient) {
            emit_binary(node);
        } else if (node.primitive == Primitive::quotient) {
            emit_quotient(node);
        } else if (node.primitive == Primitive::pack_rows) {
            emit_packing(node);
        } else if (node.primitive < Primitive::gather) {
            emit_unary(node);
        } else if (node.primitive == Primitive::gather) {
            emit_gather(node);
        } else if (node.primitive == Primitive::blend) {
            emit_blend(node);
        } else if (node.primitive <= Primitive::store) {
            emit_move(node);
        } else {
            emit_jump(node);
        }
    }

    void emit_binary(const Node& node) {
        auto [a, b, unused] = node.arguments;
        if (node.is_commutative() && stays_in_memory(a) && !stays_in_memory(b)) {
            std::swap(a, b);
        }
        if (allocator_.register_of(b) != RegisterAllocator::none) {
            fetch(b);  // so that it is not evicted
        }
        const Held left = fetch(a);
        const Held right = operand(b);
        if (can_stay_in_mask_registers(at_)) {
            const bool is_inverted = nodes_[at_ + 1].primitive == Primitive::and_not;
            each_with({at_, 0}, right, [&](int i, const Operand& y) {
                compare_to_mask(node.primitive, is_inverted, mask_register(i), part(left, i), y);
            });
            masked_ = at_;
            return;
        }
        const Held result = define();
        each_with(result, right, [&](int i, const Operand& y) {
            binary(node.primitive, part(result, i), part(left, i), y);
        });
    }

    /// With AVX-512, a comparison need not become a vector if only the next node chooses by it.
    bool can_stay_in_mask_registers(NodeId id) const {
        if (!is_wide || !nodes_[id].is_comparison() || allocator_.last_use(id) != id + 1) {
            return false;
        }
        const auto [primitive, arguments, detail] = nodes_[id + 1];
        return std::ranges::count(arguments, id) == 1 &&
               (primitive == Primitive::bit_and ||
                (arguments[0] == id &&
                 (primitive == Primitive::and_not || primitive == Primitive::blend)));
    }

    void emit_masked(const Node& node) {
        const auto [a, b, c] = node.arguments;
        const auto mask = [&](int i) { return mask_register(trace_.is_narrow(masked_) ? 0 : i); };
        if (node.primitive == Primitive::blend) {
            const Held no = fetch(c);
            const Held yes = operand(b);
            const Held result = define();
            each_with(result, yes, [&](int i, const Operand& y) {
                vblendmps(part(result, i) | mask(i), part(no, i), y);
            });
            return;
        }
        const Held value = fetch(a == masked_ ? b : a);
        const Held result = define();
        each_in(result, [&](int i) { vmovaps(part(result, i) | mask(i) | T_z, part(value, i)); });
    }

    void emit_unary(const Node& node) {
        const Held from = fetch(node.arguments[0]);
        const Held result = define();
        each_in(result, [&](int i) {
            node.primitive == Primitive::spread_rows ? spread_row(part(result, i), part(from, i), i)
                                                     : unary(node, part(result, i), part(from, i));
        });
    }

    void emit_packing(const Node& node) {
        const Held from = fetch(node.arguments[0]);
        const Vector spare = vector(allocator_.temporary());
        pack_rows(part(define(false), 0), part(from, 0), vectors, spare);
    }

    void emit_blend(const Node& node) {
        const Held mask = fetch(node.arguments[0]);
        const Held no = fetch(node.arguments[2]);
        const Held yes = operand(node.arguments[1]);
        const Held result = define();
        each_with(result, yes, [&](int i, const Operand& y) {
            blend(part(result, i), part(mask, i), y, part(no, i));
        });
    }

    void emit_quotient(const Node& node) {
        const Held dividend = fetch(node.arguments[0]);
        const Held divisor = fetch(node.arguments[1]);
        const Held result = define(false);
        const std::array spares{vector(allocator_.temporary()), vector(allocator_.temporary())};
        each_in(result, [&](int i) {
            quotient(part(result, i), part(dividend, i), part(divisor, i), spares[0], spares[1]);
        });
    }

    void emit_gather(const Node& node) {
        const Held index = fetch(node.arguments[0]);
        const Held result = define(false);
        const Vector spare = vector(allocator_.temporary());
        mov(rax, node.detail);
        each_in(result, [&](int i) { gather(part(result, i), part(index, i), spare); });
    }

    /// Calls `emit(i, address)` for each vector of an input or an output.
    void each_in_block(const Node& node, auto emit) {
        mov(rax, ptr[(node.primitive == Primitive::store ? outputs : inputs) +
                     node.detail * sizeof(float*)]);
        if (node.primitive == Primitive::load_column) {
            mov(r9, offsets[0]);
            and_(r9d, row_bytes - 1);
            emit(0, ptr[rax + r9]);
            return;
        }
        each([&](int i) {
            const Xbyak::Reg64& offset = offsets[i];
            if (node.primitive == Primitive::load_row) {
                mov(r9, offset);
                shr(r9d, std::countr_zero(unsigned{row_bytes}));
                emit(i, ptr[rax + r9 * sizeof(float)]);
            } else {
                emit(i, ptr[rax + offset]);
            }
        });
    }

    void emit_active() {
        const Held result = define();
        each([&](int i) {
            const Vector to = part(result, i);
            vpbroadcastw(to, ptr[bundle + offsetof(Bundle, lanes) + i * sizeof(uint16_t)]);
            binary(Primitive::bit_and, to, to, ptr[memory]);
            binary(Primitive::int_equal, to, to, ptr[memory]);
        });
    }

    void emit_move(const Node& node) {
        using enum Primitive;
        if (node.primitive == write) {
            const auto variable = static_cast<int>(node.detail);
            allocator_.vacate(variable, at_);
            const Held from = fetch(node.arguments[0]);
            const auto put = [&](int i) { vmovaps(in_slot(variable, i), part(from, i)); };
            trace_.form_of_variable(variable) == varies_by_texel ? each(put) : put(0);
            allocator_.note_written(variable, node.arguments[0]);
        } else if (node.primitive == Primitive::store) {
            const Held from = fetch(node.arguments[0]);
            each_in_block(node,
                          [&](int i, const Xbyak::Address& to) { vmovups(to, part(from, i)); });
        } else if (node.primitive == active) {
            emit_active();
        } else if (node.primitive >= load_column && node.primitive <= load_texel) {
            const Held result = define();
            each_in_block(node, [&](int i, const Xbyak::Address& from) {
                node.primitive == load_row ? vbroadcastss(part(result, i), from)
                                           : vmovups(part(result, i), from);
            });
        }
    }

    void test_mask(NodeId mask, bool flushes) {
        const Held held = fetch(mask);
        const Vector spare = vector(trace_.is_narrow(mask) ? held.reg : allocator_.temporary());
        if (flushes) {
            allocator_.flush(false);
        }
        test_any(part(held, 0), allocator_.width_of(mask), spare);
    }

    /// The nodes that the skip in hand jumps over.
    std::span<const Node> skipped_nodes() const {
        NodeId end = at_ + 1;
        for (int depth = 1; (depth -= nodes_[end].primitive == Primitive::end_skip) > 0; ++end) {
            depth += nodes_[end].primitive == Primitive::skip_unless_any ? 1 : 0;
        }
        return std::span(nodes_).subspan(at_ + 1, end - at_ - 1);
    }

    /// A plain skip leaves the registers as they are, so that only its body pays for moving them.
    void emit_jump(const Node& node) {
        if (node.primitive == Primitive::skip_unless_any) {
            const std::span<const Node> body = skipped_nodes();
            bool is_plain = true;
            for (const Node& inner : body) {
                is_plain = is_plain && inner.primitive != Primitive::loop;
                if (inner.primitive == Primitive::write) {
                    allocator_.vacate(static_cast<int>(inner.detail),
                                      at_ + static_cast<NodeId>(body.size()));
                }
            }
            test_mask(node.arguments[0], !is_plain);
            jz(labels_.emplace_back(), T_NEAR);
            skips_.push_back(is_plain ? allocator_.snapshot() : RegisterAllocator::Snapshot());
        } else if (node.primitive == Primitive::loop) {
            allocator_.flush(true);
            L(labels_.emplace_back());
        } else if (node.primitive == Primitive::end_skip) {
            skips_.back().holders.empty() ? allocator_.flush(true)
                                          : allocator_.restore(skips_.back());
            skips_.pop_back();
            L(labels_.back());
            labels_.pop_back();
        } else {
            add(spent, static_cast<uint32_t>(node.detail));
            cmp(spent, loop_budget);
            jg(give_up_, T_NEAR);
            test_mask(node.arguments[0], true);
            jnz(labels_.back(), T_NEAR);
            labels_.pop_back();
        }
    }

    // The arguments, where the System V convention puts them, and two counts of loops' costs.
    static constexpr Xbyak::Reg64 memory{Operand::RDI}, bundle{Operand::RSI},
        bundles_end{Operand::RDX}, inputs{Operand::RCX}, outputs{Operand::R8}, spent{Operand::R12},
        most_spent{Operand::R13};
    static constexpr std::array offsets{Xbyak::Reg64(Operand::R10), Xbyak::Reg64(Operand::R11),
                                        Xbyak::Reg64(Operand::RBX), Xbyak::Reg64(Operand::RBP)};

    const Trace& trace_;
    const std::vector<Node>& nodes_;
    RegisterAllocator allocator_;
    NodeId at_ = no_node;
    NodeId masked_ = no_node;  ///< The last comparison that stayed in the mask registers.
    std::vector<size_t> fixed_offsets_ = std::vector<size_t>(nodes_.size());
    std::deque<Xbyak::Label> labels_;
    std::vector<RegisterAllocator::Snapshot> skips_;  ///< For those that are open.
    Xbyak::Label give_up_;
    size_t slots_start_ = 0;
};

class X86Routine final : public Routine {
public:
    explicit X86Routine(const Assembler& made)
        : code_(made.getSize(), Xbyak::DontSetProtectRWE),
          uniforms_(made.uniforms),
          fixed_words_(made.fixed_words),
          memory_(allocate_aligned(made.words.size() * sizeof(uint32_t))) {
        code_.db(made.getCode(), made.getSize());
        std::ranges::copy(made.words, static_cast<uint32_t*>(memory_.get()));
    }

    bool make_executable() { return code_.setProtectModeRE(false); }

    int64_t run(std::span<const Bundle> bundles, std::span<const float* const> inputs,
                std::span<float* const> outputs) override {
        for (const auto& [input, word] : uniforms_) {
            std::fill_n(static_cast<float*>(memory_.get()) + word, fixed_words_, *inputs[input]);
        }
        using Function =
            int64_t (*)(void*, const Bundle*, const Bundle*, const float* const*, float* const*);
        return code_.getCode<Function>()(memory_.get(), bundles.data(),
                                         bundles.data() + bundles.size(), inputs.data(),
                                         outputs.data());
    }

private:
    Xbyak::CodeArray code_;
    std::vector<std::pair<size_t, size_t>> uniforms_;
    int fixed_words_;
    std::shared_ptr<void> memory_;
};

}  // namespace

std::unique_ptr<Routine> assemble_for_x86(const Trace& trace) {
    const size_t capacity = (trace.nodes().size() + 1) * most_bytes_per_node;
    const std::shared_ptr<void> buffer = allocate_aligned(capacity);
    auto routine = std::make_unique<X86Routine>(
        Assembler(trace, static_cast<uint8_t*>(buffer.get()), capacity));
    return routine->make_executable() ? std::move(routine) : nullptr;
}

}  // namespace texkiln
#endif
