// Two vectors as one lane type.
//
// A long chain of dependent operations leaves most of a core's units idle, and the core does not
// look far enough ahead to start on the next vector by itself.
#pragma once

#include "kernels/cpu/simd/lanes.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// The narrow levels are there to be right, and are not worth the time to compile this for.
inline constexpr bool has_pairs = lane_count >= 8;

struct MaskPair {
    Masks first, second;
};

struct FloatPair {
    Floats first, second;

    FloatPair() = default;
    TK_FN FloatPair(Floats a, Floats b) : first(a), second(b) {}
    TK_FN FloatPair(std::same_as<float> auto value) : first(value), second(value) {}
};

struct WordPair {
    Words first, second;

    WordPair() = default;
    TK_FN WordPair(Words a, Words b) : first(a), second(b) {}
    TK_FN WordPair(std::same_as<uint32_t> auto value) : first(value), second(value) {}
};

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TK_UNARY(Result, name, Operand) \
    TK_FN Result name(Operand a) { return {name(a.first), name(a.second)}; }
#define TK_BINARY(Result, name, Operand)                           \
    TK_FN Result name(Operand a, Operand b) {                      \
        return {name(a.first, b.first), name(a.second, b.second)}; \
    }
#define TK_TERNARY(Result, name, First)                                               \
    TK_FN Result name(First a, Result b, Result c) {                                  \
        return {name(a.first, b.first, c.first), name(a.second, b.second, c.second)}; \
    }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
TK_UNARY(MaskPair, operator!, MaskPair)
TK_BINARY(MaskPair, operator&&, MaskPair)
TK_BINARY(MaskPair, operator||, MaskPair)

TK_UNARY(FloatPair, operator-, FloatPair)
TK_UNARY(FloatPair, abs, FloatPair)
TK_UNARY(FloatPair, floor, FloatPair)
TK_UNARY(FloatPair, sqrt, FloatPair)
TK_BINARY(FloatPair, operator+, FloatPair)
TK_BINARY(FloatPair, operator-, FloatPair)
TK_BINARY(FloatPair, operator*, FloatPair)
TK_BINARY(FloatPair, operator/, FloatPair)
TK_BINARY(FloatPair, min, FloatPair)
TK_BINARY(FloatPair, max, FloatPair)
TK_BINARY(MaskPair, operator<, FloatPair)
TK_BINARY(MaskPair, operator>, FloatPair)
TK_BINARY(MaskPair, operator<=, FloatPair)
TK_BINARY(MaskPair, operator==, FloatPair)
TK_TERNARY(FloatPair, exact_product_plus, FloatPair)
TK_TERNARY(FloatPair, select, MaskPair)

TK_BINARY(WordPair, operator+, WordPair)
TK_BINARY(WordPair, operator-, WordPair)
TK_BINARY(WordPair, operator*, WordPair)
TK_BINARY(WordPair, quotient, WordPair)
TK_BINARY(WordPair, operator&, WordPair)
TK_BINARY(WordPair, operator|, WordPair)
TK_BINARY(WordPair, operator^, WordPair)
TK_BINARY(WordPair, shift_left, WordPair)
TK_BINARY(WordPair, shift_right, WordPair)
TK_BINARY(MaskPair, operator==, WordPair)
TK_BINARY(MaskPair, is_below, WordPair)
TK_TERNARY(WordPair, select, MaskPair)

TK_UNARY(WordPair, to_bits, FloatPair)
TK_UNARY(WordPair, to_word, FloatPair)
TK_UNARY(FloatPair, from_bits, WordPair)
TK_UNARY(FloatPair, to_float, WordPair)
TK_UNARY(FloatPair, unsigned_to_float, WordPair)

#undef TK_UNARY
#undef TK_BINARY
#undef TK_TERNARY

TK_FN bool any(MaskPair mask) { return any(mask.first || mask.second); }
// clang-format on
TK_FN bool all(MaskPair mask) { return all(mask.first && mask.second); }
TK_FN WordPair operator<<(WordPair a, int count) { return {a.first << count, a.second << count}; }
TK_FN WordPair operator>>(WordPair a, int count) { return {a.first >> count, a.second >> count}; }

template <int Count>
TK_FN WordPair rotate_left(WordPair word) {
    return {rotate_left<Count>(word.first), rotate_left<Count>(word.second)};
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
