// Fusion.
#include "kernels/cpu/passes/fusion.h"

namespace texkiln {
namespace {

/// By the outer operation and then the inner, a bit for each of `fusions` that joins them.
constexpr auto fusions_of = [] {
    static_assert(fusions.size() <= 32);
    std::array<std::array<uint32_t, op_count>, op_count> bits{};
    for (size_t i = 0; i < fusions.size(); ++i) {
        bits[static_cast<int>(fusions[i].outer)][static_cast<int>(fusions[i].inner)] |= 1u << i;
    }
    return bits;
}();

/// Whether it is still to be computed, and for one reader alone.
bool is_fusable(const Field* field) {
    return field != nullptr && field->data == nullptr && field->holders == 1 &&
           field->fused == nullptr;
}

/// A product that only this sum reads need not be stored. Unlike the pairs in `fusions`, the two
/// become one operation, which may then be half of such a pair.
void fuse_product(Field& sum) {
    for (int side = 0; side < 2; ++side) {
        Field* const product = sum.arguments[side].field;
        if (is_fusable(product) && product->op == Op::multiply) {
            sum.arguments = {product->arguments[0], product->arguments[1], sum.arguments[1 - side]};
            sum.op = Op::multiply_add;
            sum.arity = 3;
            product->holders = product->arity = 0;
            return;
        }
    }
}

}  // namespace

Fuser::Fuser(const SimdKernels& kernels) {
    for (int i = 0; i < std::ssize(fusions); ++i) {
        fused_steps_[i] = kernels.fused_step(i);
    }
}

bool Fuser::can_fuse(Op outer, Op inner) {
    return (outer == Op::add && inner == Op::multiply) ||
           fusions_of[static_cast<int>(outer)][static_cast<int>(inner)] != 0;
}

void Fuser::run(std::span<Field* const> pending, const LaneMask& active, bool is_packed) const {
    const bool pairs =
        fused_steps_[0] != nullptr &&
        active.groups > costs::tape::strips_to_fuse * costs::tape::strip_lines * groups_in_row;
    for (Field* const field : pending) {
        if (field->holders > 0 && field->op == Op::add) {
            fuse_product(*field);
        }
        if (field->holders > 0 && pairs) {
            fuse_pair(*field, is_packed);
        }
    }
}

void Fuser::fuse_pair(Field& outer, bool is_packed) const {
    const bool commutes = outer.op == Op::add || outer.op == Op::multiply;
    for (int side = 0; side < outer.arity; ++side) {
        Field* const inner = outer.arguments[side].field;
        uint32_t candidates =
            is_fusable(inner) ? fusions_of[static_cast<int>(outer.op)][static_cast<int>(inner->op)]
                              : 0;
        if (candidates == 0) {
            continue;
        }
        std::array<BlockValue, max_arguments> arguments = inner->arguments;
        int arity = inner->arity;
        for (int i = 0; i < outer.arity; ++i) {
            if (i != side) {
                arguments[arity++] = outer.arguments[i];
            }
        }
        unsigned scalars = 0;
        for (int i = 0; i < arity; ++i) {
            const Varies varies = arguments[i].varies();
            scalars |=
                varies == varies_never || (varies == varies_by_row && !is_packed) ? 1u << i : 0;
        }
        for (; candidates != 0; candidates &= candidates - 1) {
            const int number = std::countr_zero(candidates);
            if (fusions[number].scalars == scalars && (fusions[number].side == side || commutes)) {
                outer.arguments = arguments;
                outer.arity = arity;
                outer.fused = fused_steps_[number];
                inner->holders = inner->arity = 0;
                return;
            }
        }
    }
}

}  // namespace texkiln
