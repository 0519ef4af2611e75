// Lane types that compute nothing, and add to the current trace instead. So the operations need no
// second definition for the code generator. Dr.Jit works the same way (Jakob and others, 2022).
#pragma once

#include "kernels/cpu/jit/trace.h"
#include "kernels/math/lanes.h"

namespace texkiln::traced {

struct Masks {
    NodeId id;
};

struct Floats {
    NodeId id = no_node;

    Floats() = default;
    explicit Floats(NodeId node) : id(node) {}
    Floats(std::same_as<float> auto value) : id(Trace::current().constant(to_bits(value))) {}
};

struct Words {
    NodeId id = no_node;

    Words() = default;
    explicit Words(NodeId node) : id(node) {}
    Words(std::same_as<uint32_t> auto value) : id(Trace::current().constant(value)) {}
};

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TK_UNARY(Result, name, Operand, primitive)                       \
    inline Result name(Operand a) {                                      \
        return Result{Trace::current().add(Primitive::primitive, a.id)}; \
    }
#define TK_BINARY(Result, name, Operand, primitive)                            \
    inline Result name(Operand a, Operand b) {                                 \
        return Result{Trace::current().add(Primitive::primitive, a.id, b.id)}; \
    }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
TK_BINARY(Masks, operator&&, Masks, bit_and)
TK_BINARY(Masks, operator||, Masks, bit_or)

TK_BINARY(Floats, operator+, Floats, add)
TK_BINARY(Floats, operator-, Floats, subtract)
TK_BINARY(Floats, operator*, Floats, multiply)
TK_BINARY(Floats, operator/, Floats, divide)
TK_BINARY(Floats, min, Floats, min)
TK_BINARY(Floats, max, Floats, max)
TK_BINARY(Masks, operator<, Floats, less)
TK_BINARY(Masks, operator<=, Floats, less_equal)
TK_BINARY(Masks, operator==, Floats, equal)
TK_UNARY(Floats, floor, Floats, floor)
TK_UNARY(Floats, sqrt, Floats, sqrt)
TK_UNARY(Words, to_word, Floats, to_word)

TK_BINARY(Words, operator+, Words, int_add)
TK_BINARY(Words, operator-, Words, int_subtract)
TK_BINARY(Words, operator*, Words, int_multiply)
TK_BINARY(Words, operator&, Words, bit_and)
TK_BINARY(Words, operator|, Words, bit_or)
TK_BINARY(Words, operator^, Words, bit_xor)
TK_BINARY(Words, quotient, Words, quotient)
TK_BINARY(Words, shift_left, Words, shift_left)
TK_BINARY(Words, shift_right, Words, shift_right)
TK_BINARY(Masks, operator==, Words, int_equal)
TK_BINARY(Masks, is_above, Words, int_greater)
TK_UNARY(Floats, to_float, Words, to_float)

#undef TK_UNARY
#undef TK_BINARY

inline Masks operator!(Masks a) { return {Trace::current().inverse(a.id)}; }
// clang-format on
inline Masks operator>(Floats a, Floats b) { return b < a; }
inline Masks is_below(Words a, Words b) { return is_above(b, a); }
/// A short cut that needs all lanes to agree is never taken.
inline bool all(Masks /*mask*/) { return false; }

inline Words to_bits(Floats x) { return Words(x.id); }
inline Floats from_bits(Words bits) { return Floats(bits.id); }
inline Floats operator-(Floats x) { return from_bits(to_bits(x) ^ 0x80000000u); }
inline Floats abs(Floats x) { return from_bits(to_bits(x) & 0x7fffffffu); }
inline Floats exact_product_plus(Floats a, Floats b, Floats c) { return a * b + c; }

inline Words operator<<(Words a, int count) {
    return Words(Trace::current().add_with(Primitive::shift_left_by, count, a.id));
}

inline Words operator>>(Words a, int count) {
    return Words(Trace::current().add_with(Primitive::shift_right_by, count, a.id));
}

template <int Count>
Words rotate_left(Words word) {
    return Trace::current().has_avx512()
               ? Words(Trace::current().add_with(Primitive::rotate_left_by, Count, word.id))
               : word << Count | word >> (32 - Count);
}

inline Floats unsigned_to_float(Words word) {
    if (Trace::current().has_avx512()) {
        return Floats(Trace::current().add(Primitive::unsigned_to_float, word.id));
    }
    // Both halves convert exactly, so the sum is the only rounding.
    return to_float(word >> 16) * 65536.0f + to_float(word & 0xffffu);
}

inline Floats select(Masks mask, Floats yes, Floats no) {
    return Floats(Trace::current().add(Primitive::blend, mask.id, yes.id, no.id));
}

inline Words select(Masks mask, Words yes, Words no) {
    return to_bits(select(mask, from_bits(yes), from_bits(no)));
}

inline Floats gather(const float* table, Words index) {
    return Floats(
        Trace::current().add_with(Primitive::gather, reinterpret_cast<uintptr_t>(table), index.id));
}

}  // namespace texkiln::traced
