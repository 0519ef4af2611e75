// The instructions for each primitive on one vector.
#ifdef __x86_64__
#include "kernels/cpu/jit/x86_instructions.h"

namespace texkiln {
namespace {

using Xbyak::Operand;

/// The truth tables of a blend, with its mask, `yes` and `no` in each order that is needed.
constexpr uint8_t mask_no_yes = 0xac, no_mask_yes = 0xb8, yes_mask_no = 0xe2;
constexpr uint8_t any_of_three = 0xfe;
constexpr uint8_t round_downward = 9;
/// The bit of a comparison's predicate that gives its opposite.
constexpr uint8_t negated = 4;

uint8_t predicate_of(Primitive comparison) {
    switch (comparison) {
        case Primitive::less: return 1;
        case Primitive::less_equal: return 2;
        case Primitive::int_greater: return 2 ^ negated;
        default: return 0;
    }
}

}  // namespace

void X86Instructions::binary(Primitive primitive, const Vector& to, const Vector& x,
                             const Operand& y) {
    switch (primitive) {
        case Primitive::add: return vaddps(to, x, y);
        case Primitive::subtract: return vsubps(to, x, y);
        case Primitive::multiply: return vmulps(to, x, y);
        case Primitive::divide: return vdivps(to, x, y);
        case Primitive::min: return vminps(to, x, y);
        case Primitive::max: return vmaxps(to, x, y);
        case Primitive::bit_and: return is_wide ? vpandd(to, x, y) : vpand(to, x, y);
        case Primitive::bit_or: return is_wide ? vpord(to, x, y) : vpor(to, x, y);
        case Primitive::bit_xor: return is_wide ? vpxord(to, x, y) : vpxor(to, x, y);
        case Primitive::and_not: return is_wide ? vpandnd(to, x, y) : vpandn(to, x, y);
        case Primitive::int_add: return vpaddd(to, x, y);
        case Primitive::int_subtract: return vpsubd(to, x, y);
        case Primitive::int_multiply: return vpmulld(to, x, y);
        case Primitive::shift_left: return vpsllvd(to, x, y);
        case Primitive::shift_right: return vpsravd(to, x, y);
        default:
            if (!is_wide) {
                return compare_to_vector(primitive, to, x, y);
            }
            compare_to_mask(primitive, false, k1, x, y);
            vpmovm2d(to, k1);
    }
}

void X86Instructions::compare_to_vector(Primitive primitive, const Vector& to, const Vector& x,
                                        const Operand& y) {
    switch (primitive) {
        case Primitive::int_equal: return vpcmpeqd(to, x, y);
        case Primitive::int_greater: return vpcmpgtd(to, x, y);
        default: return vcmpps(to, x, y, predicate_of(primitive));
    }
}

void X86Instructions::compare_to_mask(Primitive primitive, bool is_inverted,
                                      const Xbyak::Opmask& to, const Vector& x, const Operand& y) {
    const uint8_t predicate = predicate_of(primitive) ^ (is_inverted ? negated : 0);
    primitive == Primitive::int_equal || primitive == Primitive::int_greater
        ? vpcmpd(to, x, y, predicate)
        : vcmpps(to, x, y, predicate);
}

void X86Instructions::unary(const Node& node, const Vector& to, const Vector& x) {
    const auto count = static_cast<uint8_t>(node.detail);
    switch (node.primitive) {
        case Primitive::sqrt: return vsqrtps(to, x);
        case Primitive::floor:
            return is_wide ? vrndscaleps(to, x, round_downward) : vroundps(to, x, round_downward);
        case Primitive::to_word: return vcvttps2dq(to, x);
        case Primitive::to_float: return vcvtdq2ps(to, x);
        case Primitive::unsigned_to_float: return vcvtudq2ps(to, x);
        case Primitive::rotate_left_by: return vprold(to, x, count);
        case Primitive::shift_left_by: return vpslld(to, x, count);
        case Primitive::shift_right_by: return vpsrld(to, x, count);
        default: return vpsrad(to, x, count);
    }
}

void X86Instructions::blend(const Vector& to, const Vector& mask, const Operand& yes,
                            const Vector& no) {
    if (!is_wide) {
        vblendvps(to, no, yes, mask);
    } else if (to == no) {
        vpternlogd(to, mask, yes, no_mask_yes);
    } else if (!yes.isMEM() && to == yes) {
        vpternlogd(to, mask, no, yes_mask_no);
    } else {
        if (to != mask) {
            vmovaps(to, mask);
        }
        vpternlogd(to, no, yes, mask_no_yes);
    }
}

/// In doubles, half a vector at a time.
void X86Instructions::quotient(const Vector& to, const Vector& dividend, const Vector& divisor,
                               const Vector& spare, const Vector& other_spare) {
    const auto half_of = [&](const Vector& whole) {
        return is_wide ? Vector(whole.getIdx()) : Xbyak::Xmm(whole.getIdx());
    };
    const auto widen = [&](const Vector& doubles, const Vector& words, uint8_t half) {
        is_wide ? vextracti32x8(half_of(doubles), Xbyak::Zmm(words.getIdx()), half)
                : vextracti128(half_of(doubles), words, half);
        vcvtdq2pd(doubles, half_of(doubles));
    };
    for (const uint8_t half : {0, 1}) {
        const Vector& result = half == 0 ? to : spare;
        widen(result, dividend, half);
        widen(other_spare, divisor, half);
        vdivpd(result, result, other_spare);
        vcvttpd2dq(half_of(result), result);
    }
    const Xbyak::Zmm whole(to.getIdx());
    is_wide ? vinserti32x8(whole, whole, half_of(spare), 1)
            : vinserti128(to, to, half_of(spare), 1);
}

void X86Instructions::gather(const Vector& to, const Vector& index, const Vector& spare) {
    vxorps(to, to, to);
    if (is_wide) {
        kxnorw(k1, k0, k0);
        vgatherdps(to | k1, ptr[rax + index * 4]);
    } else {
        vpcmpeqd(spare, spare, spare);
        vgatherdps(to, ptr[rax + index * 4], spare);
    }
}

void X86Instructions::pack_rows(const Vector& to, const Vector& first, int count,
                                const Vector& spare) {
    vunpcklps(to, first, vector(first.getIdx() + 1));
    if (count > 2) {
        vunpcklps(spare, vector(first.getIdx() + 2), vector(first.getIdx() + 3));
        vunpcklpd(to, to, spare);
    }
}

void X86Instructions::test_any(const Vector& first, int count, const Vector& spare) {
    const auto own = [&](int i) { return vector(first.getIdx() + i); };
    if (count > 1) {
        binary(Primitive::bit_or, spare, first, own(1));
    }
    if (count > 2) {
        vpternlogd(spare, own(2), own(3), any_of_three);
    }
    const Vector& all = count > 1 ? spare : first;
    if (is_wide) {
        vpmovd2m(k1, all);
        kortestw(k1, k1);
    } else {
        vtestps(all, all);
    }
}

}  // namespace texkiln
#endif
