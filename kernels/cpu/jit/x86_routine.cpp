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

int register_count(const Trace& trace) {
    return (trace.has_avx512() ? 32 : 16) / Bundle::vectors_for(trace.lane_count());
}

/// A routine's memory holds a bit for each lane of a vector, then each constant and uniform input,
/// and then the slots. Only AVX2 needs a whole vector for a constant.
class Assembler : public X86Instructions {
public:
    Assembler(const Trace& trace, uint8_t* buffer, size_t capacity)
        : X86Instructions(trace.lane_count(), buffer, capacity),
          nodes_(trace.nodes()),
          allocator_(trace, register_count(trace),
                     {[this](int reg, NodeId id) { load(reg, id); },
                      [this](int reg, int slot) {
                          each([&](int i) { vmovaps(in_slot(slot, i), part(reg, i)); });
                      }}) {
        lay_out_fixed_values();
        emit_function();
        words.resize(words.size() + size_t{1} * allocator_.slot_count() * vectors * lanes);
    }

    /// Each of the allocator's registers and slots is so many vectors.
    const int vectors = Bundle::vectors_for(lanes);
    const int fixed_words = is_wide ? 1 : lanes;
    std::vector<uint32_t> words;                      ///< The memory, as it starts.
    std::vector<std::pair<size_t, size_t>> uniforms;  ///< Each one's input, and its first word.

private:
    Vector part(int reg, int i) const { return vector(reg * vectors + i); }

    void each(auto emit) const {
        for (int i = 0; i < vectors; ++i) {
            emit(i);
        }
    }

    void lay_out_fixed_values() {
        for (int lane = 0; lane < lanes; ++lane) {
            words.push_back(1u << lane);
        }
        for (NodeId id = 0; id < std::ssize(nodes_); ++id) {
            const Node& node = nodes_[id];
            const bool is_uniform = node.primitive == Primitive::load_uniform;
            if (allocator_.is_needed(id) && (is_uniform || node.primitive == Primitive::constant) &&
                fixed_offsets_.try_emplace(node, words.size() * sizeof(uint32_t)).second) {
                if (is_uniform) {
                    uniforms.emplace_back(node.detail, words.size());
                }
                words.resize(words.size() + fixed_words, static_cast<uint32_t>(node.detail));
            }
        }
        words.resize((words.size() + lanes - 1) / lanes * lanes);
        slots_start_ = words.size() * sizeof(uint32_t);
    }

    Xbyak::Address in_slot(int slot, int i) const {
        return ptr[memory + slots_start_ +
                   (size_t{1} * slot * vectors + i) * lanes * sizeof(float)];
    }

    void load(int reg, NodeId id) {
        const int slot = allocator_.slot_of(id);
        each([&](int i) {
            slot != RegisterAllocator::none
                ? vmovaps(part(reg, i), in_slot(slot, i))
                : vbroadcastss(part(reg, i), ptr[memory + fixed_offsets_.at(nodes_[id])]);
        });
    }

    /// Calls `emit(i, operand)` for each vector of a value that was in this register, or in none.
    void each_of(NodeId id, int reg, auto emit) {
        const int slot = allocator_.slot_of(id);
        each([&](int i) {
            if (reg != RegisterAllocator::none) {
                emit(i, part(reg, i));
            } else if (slot != RegisterAllocator::none) {
                emit(i, in_slot(slot, i));
            } else {
                emit(i, (is_wide ? ptr_b : ptr)[memory + fixed_offsets_.at(nodes_[id])]);
            }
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
            if (nodes_[id].has_effect() || allocator_.is_needed(id)) {
                allocator_.visit(id);
                emit(nodes_[id]);
                allocator_.finish();
            }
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
        if (node.primitive < Primitive::quotient) {
            emit_binary(node);
        } else if (node.primitive == Primitive::quotient) {
            emit_quotient(node);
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
        if (node.is_commutative() && allocator_.register_of(a) == RegisterAllocator::none &&
            allocator_.register_of(b) != RegisterAllocator::none) {
            std::swap(a, b);
        }
        if (is_wide && is_only_fixed(a) != is_only_fixed(b)) {
            emit_with_fixed(node.primitive, a, b);
            return;
        }
        const int left = allocator_.fetch(a);
        const int right = allocator_.register_of(b);
        const int result = allocator_.define();
        each_of(b, right, [&](int i, const Operand& y) {
            binary(node.primitive, part(result, i), part(left, i), y);
        });
    }

    bool is_only_fixed(NodeId id) const {
        return allocator_.register_of(id) == RegisterAllocator::none &&
               allocator_.slot_of(id) == RegisterAllocator::none;
    }

    /// A processor does half as many loads as sums, so the number is loaded once for all vectors.
    /// It goes in the result's last vector, which is written last.
    void emit_with_fixed(Primitive primitive, NodeId a, NodeId b) {
        const bool is_first = is_only_fixed(a);
        const int other = allocator_.fetch(is_first ? b : a);
        const int result = allocator_.define(false);
        const Vector number = part(result, vectors - 1);
        vbroadcastss(number, ptr[memory + fixed_offsets_.at(nodes_[is_first ? a : b])]);
        each([&](int i) {
            binary(primitive, part(result, i), is_first ? number : part(other, i),
                   is_first ? part(other, i) : number);
        });
    }

    void emit_unary(const Node& node) {
        const int from = allocator_.fetch(node.arguments[0]);
        const int result = allocator_.define();
        each([&](int i) { unary(node, part(result, i), part(from, i)); });
    }

    void emit_blend(const Node& node) {
        const int mask = allocator_.fetch(node.arguments[0]);
        const int no = allocator_.fetch(node.arguments[2]);
        const int yes = allocator_.register_of(node.arguments[1]);
        const int result = allocator_.define();
        each_of(node.arguments[1], yes, [&](int i, const Operand& operand) {
            blend(part(result, i), part(mask, i), operand, part(no, i));
        });
    }

    void emit_quotient(const Node& node) {
        const int dividend = allocator_.fetch(node.arguments[0]);
        const int divisor = allocator_.fetch(node.arguments[1]);
        const int spare = allocator_.temporary();
        const int result = allocator_.define(false);
        each([&](int i) {
            quotient(part(result, i), part(dividend, i), part(divisor, i), part(spare, 0),
                     part(spare, 1));
        });
    }

    void emit_gather(const Node& node) {
        const int index = allocator_.fetch(node.arguments[0]);
        const int spare = allocator_.temporary();
        const int result = allocator_.define(false);
        mov(rax, node.detail);
        each([&](int i) { gather(part(result, i), part(index, i), part(spare, i)); });
    }

    /// Calls `emit(i, address)` for each vector of an input or an output.
    void each_in_block(const Node& node, auto emit) {
        mov(rax, ptr[(node.primitive == Primitive::store ? outputs : inputs) +
                     node.detail * sizeof(float*)]);
        each([&](int i) {
            const Xbyak::Reg64& offset = offsets[i];
            if (node.primitive == Primitive::load_column) {
                mov(r9, offset);
                and_(r9d, row_bytes - 1);
                emit(i, ptr[rax + r9]);
            } else if (node.primitive == Primitive::load_row) {
                mov(r9, offset);
                shr(r9d, std::countr_zero(unsigned{row_bytes}));
                emit(i, ptr[rax + r9 * sizeof(float)]);
            } else {
                emit(i, ptr[rax + offset]);
            }
        });
    }

    void emit_active() {
        const int result = allocator_.define();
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
            allocator_.vacate(variable);
            const int from = allocator_.fetch(node.arguments[0]);
            each([&](int i) { vmovaps(in_slot(variable, i), part(from, i)); });
            allocator_.note_written(variable, node.arguments[0]);
        } else if (node.primitive == store) {
            const int from = allocator_.fetch(node.arguments[0]);
            each_in_block(node,
                          [&](int i, const Xbyak::Address& to) { vmovups(to, part(from, i)); });
        } else if (node.primitive == active) {
            emit_active();
        } else if (node.primitive >= load_column && node.primitive <= load_texel) {
            const int result = allocator_.define();
            each_in_block(node, [&](int i, const Xbyak::Address& from) {
                node.primitive == load_row ? vbroadcastss(part(result, i), from)
                                           : vmovups(part(result, i), from);
            });
        }
    }

    void test_mask(NodeId mask, bool flushes) {
        const int reg = allocator_.fetch(mask);
        if (flushes) {
            allocator_.flush(false);
        }
        test_any(part(reg, 0), vectors);
    }

    bool skips_a_loop(const Node* skip) const {
        for (int depth = 1; depth > 0 && (++skip)->primitive != Primitive::loop;) {
            depth += skip->primitive == Primitive::skip_unless_any ? 1
                     : skip->primitive == Primitive::end_skip      ? -1
                                                                   : 0;
        }
        return skip->primitive == Primitive::loop;
    }

    /// A plain skip leaves the registers as they are, so that only its body pays for moving them.
    void emit_jump(const Node& node) {
        if (node.primitive == Primitive::skip_unless_any) {
            const bool is_plain = !skips_a_loop(&node);
            test_mask(node.arguments[0], !is_plain);
            jz(labels_.emplace_back(), T_NEAR);
            skips_.push_back(is_plain ? allocator_.snapshot() : RegisterAllocator::Snapshot());
        } else if (node.primitive == Primitive::loop) {
            allocator_.flush(true);
            L(labels_.emplace_back());
        } else if (node.primitive == Primitive::end_skip) {
            skips_.back().empty() ? allocator_.flush(true) : allocator_.restore(skips_.back());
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

    const std::vector<Node>& nodes_;
    RegisterAllocator allocator_;
    std::unordered_map<Node, size_t, Node::Hash> fixed_offsets_;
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
