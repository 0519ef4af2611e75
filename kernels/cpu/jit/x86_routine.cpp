// Turns a trace into AVX2 instructions, which Xbyak encodes.
#include "kernels/cpu/jit/routine.h"

#ifdef __x86_64__
#include <xbyak/xbyak.h>

#include <deque>

#include "kernels/cpu/jit/register_allocator.h"
#include "kernels/driver/host_memory.h"
#include "kernels/ir/program.h"

namespace texkiln {
namespace {

using Xbyak::Operand;
using Xbyak::Xmm;
using Xbyak::Ymm;

constexpr int vector_lanes = 8;
constexpr int vector_bytes = vector_lanes * sizeof(float);
/// Each of the allocator's registers and slots is so many vectors.
constexpr int vectors = group_width / vector_lanes;
constexpr int row_bytes = block_side * sizeof(float);

/// No node takes more code than this, with its loads and stores.
constexpr size_t most_bytes_per_node = 1024;

/// A routine's memory holds a bit for each lane of a bundle, a vector for each constant and uniform
/// input, and then the slots.
class Assembler : public Xbyak::CodeGenerator {
public:
    Assembler(const Trace& trace, uint8_t* buffer, size_t capacity)
        : CodeGenerator(capacity, buffer),
          nodes_(trace.nodes()),
          allocator_(trace, 16 / vectors,
                     {[this](int reg, NodeId id) {
                          each([&](int i) { vmovaps(ymm(reg, i), home(id, i)); });
                      },
                      [this](int reg, int slot) {
                          each([&](int i) { vmovaps(in_slot(slot, i), ymm(reg, i)); });
                      }}) {
        lay_out_fixed_values();
        emit_function();
        words.resize(words.size() + size_t{1} * allocator_.slot_count() * vectors * vector_lanes);
    }

    std::vector<uint32_t> words;                      ///< The memory, as it starts.
    std::vector<std::pair<size_t, size_t>> uniforms;  ///< Each one's input, and its first word.

private:
    static Ymm ymm(int reg, int i) { return Ymm(reg * vectors + i); }

    static void each(auto emit) {
        for (int i = 0; i < vectors; ++i) {
            emit(i);
        }
    }

    void lay_out_fixed_values() {
        for (int lane = 0; lane < vectors * vector_lanes; ++lane) {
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
                words.resize(words.size() + vector_lanes, static_cast<uint32_t>(node.detail));
            }
        }
        slots_start_ = words.size() * sizeof(uint32_t);
    }

    Xbyak::Address in_slot(int slot, int i) const {
        return ptr[memory + slots_start_ + (size_t{1} * slot * vectors + i) * vector_bytes];
    }

    Xbyak::Address home(NodeId id, int i) const {
        const int slot = allocator_.slot_of(id);
        return slot != RegisterAllocator::none ? in_slot(slot, i)
                                               : ptr[memory + fixed_offsets_.at(nodes_[id])];
    }

    /// Calls `emit(i, operand)` for each vector of a value that was in this register, or in none.
    void each_of(NodeId id, int reg, auto emit) {
        each([&](int i) {
            reg != RegisterAllocator::none ? emit(i, ymm(reg, i)) : emit(i, home(id, i));
        });
    }

    void emit_function() {
        Xbyak::Label next_bundle;
        push(spent);
        push(most_spent);
        xor_(most_spent, most_spent);
        L(next_bundle);
        xor_(spent, spent);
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
        pop(most_spent);
        pop(spent);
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
        const int left = allocator_.fetch(a);
        const int right = allocator_.register_of(b);
        const int result = allocator_.define();
        each_of(b, right, [&](int i, const Operand& y) {
            const Ymm to = ymm(result, i);
            const Ymm x = ymm(left, i);
            switch (node.primitive) {
                case Primitive::add: return vaddps(to, x, y);
                case Primitive::multiply: return vmulps(to, x, y);
                case Primitive::equal: return vcmpeqps(to, x, y);
                case Primitive::bit_and: return vpand(to, x, y);
                case Primitive::bit_or: return vpor(to, x, y);
                case Primitive::bit_xor: return vpxor(to, x, y);
                case Primitive::int_add: return vpaddd(to, x, y);
                case Primitive::int_multiply: return vpmulld(to, x, y);
                case Primitive::int_equal: return vpcmpeqd(to, x, y);
                case Primitive::subtract: return vsubps(to, x, y);
                case Primitive::divide: return vdivps(to, x, y);
                case Primitive::min: return vminps(to, x, y);
                case Primitive::max: return vmaxps(to, x, y);
                case Primitive::less: return vcmpltps(to, x, y);
                case Primitive::less_equal: return vcmpleps(to, x, y);
                case Primitive::and_not: return vpandn(to, x, y);
                case Primitive::int_subtract: return vpsubd(to, x, y);
                case Primitive::int_greater: return vpcmpgtd(to, x, y);
                case Primitive::shift_left: return vpsllvd(to, x, y);
                default: return vpsravd(to, x, y);
            }
        });
    }

    void emit_unary(const Node& node) {
        constexpr int downward = 9;
        const int from = allocator_.fetch(node.arguments[0]);
        const int result = allocator_.define();
        const auto count = static_cast<uint8_t>(node.detail);
        each([&](int i) {
            const Ymm to = ymm(result, i);
            const Ymm x = ymm(from, i);
            switch (node.primitive) {
                case Primitive::sqrt: return vsqrtps(to, x);
                case Primitive::floor: return vroundps(to, x, downward);
                case Primitive::to_word: return vcvttps2dq(to, x);
                case Primitive::to_float: return vcvtdq2ps(to, x);
                case Primitive::shift_left_by: return vpslld(to, x, count);
                case Primitive::shift_right_by: return vpsrld(to, x, count);
                default: return vpsrad(to, x, count);
            }
        });
    }

    void emit_blend(const Node& node) {
        const int mask = allocator_.fetch(node.arguments[0]);
        const int no = allocator_.fetch(node.arguments[2]);
        const int yes = allocator_.register_of(node.arguments[1]);
        const int result = allocator_.define();
        each_of(node.arguments[1], yes, [&](int i, const Operand& operand) {
            vblendvps(ymm(result, i), ymm(no, i), operand, ymm(mask, i));
        });
    }

    /// In doubles, half a vector at a time.
    void emit_quotient(const Node& node) {
        const int dividend = allocator_.fetch(node.arguments[0]);
        const int divisor = allocator_.fetch(node.arguments[1]);
        const int spare = allocator_.temporary();
        const int result = allocator_.define(false);
        const auto divide = [&](const Ymm& to, int i, uint8_t half) {
            const Ymm other = ymm(spare, 1);
            for (const auto& [wide, reg] : {std::pair(to, dividend), {other, divisor}}) {
                vextracti128(Xmm(wide.getIdx()), ymm(reg, i), half);
                vcvtdq2pd(wide, Xmm(wide.getIdx()));
            }
            vdivpd(to, to, other);
            vcvttpd2dq(Xmm(to.getIdx()), to);
        };
        each([&](int i) {
            divide(ymm(result, i), i, 0);
            divide(ymm(spare, 0), i, 1);
            vinserti128(ymm(result, i), ymm(result, i), Xmm(ymm(spare, 0).getIdx()), 1);
        });
    }

    void emit_gather(const Node& node) {
        const int index = allocator_.fetch(node.arguments[0]);
        const int wanted = allocator_.temporary();
        const int result = allocator_.define(false);
        mov(rax, node.detail);
        each([&](int i) {
            vpcmpeqd(ymm(wanted, i), ymm(wanted, i), ymm(wanted, i));
            vpxor(ymm(result, i), ymm(result, i), ymm(result, i));
            vgatherdps(ymm(result, i), ptr[rax + ymm(index, i) * 4], ymm(wanted, i));
        });
    }

    /// Calls `emit(i, address)` for each vector of an input or an output.
    void each_in_block(const Node& node, auto emit) {
        mov(rax, ptr[(node.primitive == Primitive::store ? outputs : inputs) +
                     node.detail * sizeof(float*)]);
        mov(r9d, ptr[bundle + offsetof(Bundle, offset)]);
        if (node.primitive == Primitive::load_column) {
            and_(r9d, row_bytes - 1);
        } else if (node.primitive == Primitive::load_row) {
            shr(r9d, std::countr_zero(unsigned{row_bytes}));
        }
        each([&](int i) {
            emit(i, node.primitive == Primitive::load_row
                        ? ptr[rax + r9 * sizeof(float)]
                        : ptr[rax + r9 + size_t{1} * i * vector_bytes]);
        });
    }

    void emit_move(const Node& node) {
        using enum Primitive;
        if (node.primitive == write) {
            const auto variable = static_cast<int>(node.detail);
            allocator_.vacate(variable);
            const int from = allocator_.fetch(node.arguments[0]);
            each([&](int i) { vmovaps(in_slot(variable, i), ymm(from, i)); });
            allocator_.note_written(variable, node.arguments[0]);
        } else if (node.primitive == store) {
            const int from = allocator_.fetch(node.arguments[0]);
            each_in_block(node,
                          [&](int i, const Xbyak::Address& to) { vmovups(to, ymm(from, i)); });
        } else if (node.primitive == active) {
            const int result = allocator_.define();
            each([&](int i) {
                const Ymm to = ymm(result, i);
                const Xbyak::Address own_bits = ptr[memory + size_t{1} * i * vector_bytes];
                vpbroadcastd(to, ptr[bundle + offsetof(Bundle, lanes)]);
                vpand(to, to, own_bits);
                vpcmpeqd(to, to, own_bits);
            });
        } else if (node.primitive >= load_column && node.primitive <= load_texel) {
            const int result = allocator_.define();
            each_in_block(node, [&](int i, const Xbyak::Address& from) {
                node.primitive == load_row ? vbroadcastss(ymm(result, i), from)
                                           : vmovups(ymm(result, i), from);
            });
        }
    }

    /// Clears the zero flag if any lane is set.
    void test_any(NodeId mask) {
        const int reg = allocator_.fetch(mask);
        allocator_.flush(false);
        xor_(eax, eax);
        each([&](int i) {
            vmovmskps(r9d, ymm(reg, i));
            or_(eax, r9d);
        });
    }

    void emit_jump(const Node& node) {
        if (node.primitive == Primitive::skip_unless_any) {
            test_any(node.arguments[0]);
            jz(labels_.emplace_back(), T_NEAR);
        } else if (node.primitive == Primitive::loop) {
            allocator_.flush(true);
            L(labels_.emplace_back());
        } else if (node.primitive == Primitive::end_skip) {
            allocator_.flush(true);
            L(labels_.back());
            labels_.pop_back();
        } else {
            add(spent, static_cast<uint32_t>(node.detail));
            cmp(spent, loop_budget);
            jg(give_up_, T_NEAR);
            test_any(node.arguments[0]);
            jnz(labels_.back(), T_NEAR);
            labels_.pop_back();
        }
    }

    // The arguments, where the System V convention puts them, and two counts of loops' costs.
    static constexpr Xbyak::Reg64 memory{Operand::RDI}, bundle{Operand::RSI},
        bundles_end{Operand::RDX}, inputs{Operand::RCX}, outputs{Operand::R8}, spent{Operand::R12},
        most_spent{Operand::R13};

    const std::vector<Node>& nodes_;
    RegisterAllocator allocator_;
    std::unordered_map<Node, size_t, Node::Hash> fixed_offsets_;
    std::deque<Xbyak::Label> labels_;
    Xbyak::Label give_up_;
    size_t slots_start_ = 0;
};

class X86Routine final : public Routine {
public:
    explicit X86Routine(const Assembler& made)
        : code_(made.getSize(), Xbyak::DontSetProtectRWE),
          uniforms_(made.uniforms),
          memory_(allocate_aligned(made.words.size() * sizeof(uint32_t))) {
        code_.db(made.getCode(), made.getSize());
        std::ranges::copy(made.words, static_cast<uint32_t*>(memory_.get()));
    }

    bool make_executable() { return code_.setProtectModeRE(false); }

    int64_t run(std::span<const Bundle> bundles, std::span<const float* const> inputs,
                std::span<float* const> outputs) override {
        for (const auto& [input, word] : uniforms_) {
            std::fill_n(static_cast<float*>(memory_.get()) + word, vector_lanes, *inputs[input]);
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
