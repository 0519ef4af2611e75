// The instructions for each primitive on one vector, in AVX2 or in AVX-512. Xbyak encodes them.
//
// A mask that is kept is a whole vector in both, so that one register allocator serves every value.
#pragma once

#include <xbyak/xbyak.h>

#include "kernels/cpu/jit/trace.h"

namespace texkiln {

class X86Instructions : public Xbyak::CodeGenerator {
public:
    using Vector = Xbyak::Ymm;

    X86Instructions(int lane_count, uint8_t* buffer, size_t capacity)
        : CodeGenerator(capacity, buffer), lanes(lane_count), is_wide(lane_count == 16) {}

    Vector vector(int number) const { return is_wide ? Xbyak::Zmm(number) : Vector(number); }
    /// AVX-512 has these, and cannot mask by its first.
    static Xbyak::Opmask mask_register(int number) { return Xbyak::Opmask(number + 1); }

    void binary(Primitive primitive, const Vector& to, const Vector& x, const Xbyak::Operand& y);
    void compare_to_mask(Primitive primitive, bool is_inverted, const Xbyak::Opmask& to,
                         const Vector& x, const Xbyak::Operand& y);
    void unary(const Node& node, const Vector& to, const Vector& x);
    /// `to` may be any of the others.
    void blend(const Vector& to, const Vector& mask, const Xbyak::Operand& yes, const Vector& no);
    /// In these two, `to` and each spare are registers of their own.
    void quotient(const Vector& to, const Vector& dividend, const Vector& divisor,
                  const Vector& spare, const Vector& other_spare);
    /// From the table at rax.
    void gather(const Vector& to, const Vector& index, const Vector& spare);
    /// From 2 or 4 registers, from `first` on.
    void pack_rows(const Vector& to, const Vector& first, int count, const Vector& spare);
    void spread_row(const Vector& to, const Vector& packed, int row) {
        vpermilps(to, packed, static_cast<uint8_t>(row * 0b01010101));
    }
    /// Clears the zero flag if any lane is set, in 1, 2 or 4 registers from `first` on.
    void test_any(const Vector& first, int count, const Vector& spare);

    const int lanes;
    const bool is_wide;

private:
    void compare_to_vector(Primitive primitive, const Vector& to, const Vector& x,
                           const Xbyak::Operand& y);
};

}  // namespace texkiln
