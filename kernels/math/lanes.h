// The scalar lane type, and the vocabulary that kernels may use on any lane type.
//
// Kernel maths is templated on `F`: `float` here, or a SIMD vector (kernels/cpu/simd/lanes.h).
// Every operation is exact under IEEE 754, so every lane type gives the same bits.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>

// Forced inlining also keeps a copy built for one instruction set from serving another.
#ifdef __CUDACC__
#define TK_FN __host__ __device__ __forceinline__
#else
#define TK_FN [[gnu::always_inline]] inline
#endif
#define TK_INLINE __attribute__((always_inline))  // the same, for a lambda

// Before a loop. An unrolled one keeps its arrays in registers, and a rolled one keeps code small.
#ifdef __CUDA_ARCH__
#define TK_UNROLLED _Pragma("unroll")
#define TK_ROLLED _Pragma("unroll 1")
#elif defined(__CUDACC__)
#define TK_UNROLLED
#define TK_ROLLED
#else
#define TK_UNROLLED _Pragma("GCC unroll 16")
#define TK_ROLLED _Pragma("GCC unroll 1")
#endif

namespace texkiln {

inline constexpr float largest_float = 3.40282347e38f;

/// The reference takes no short cuts, so that comparing with it checks those of the others.
template <class F>
inline constexpr bool is_reference_lane =
#ifdef __CUDA_ARCH__
    false;
#else
    std::same_as<F, float>;
#endif

/// Lanes that branch as one. A GPU's threads would part, and so run both ways.
template <class F>
inline constexpr bool is_vector = !std::same_as<F, float>;

TK_FN uint32_t to_bits(float x) { return __builtin_bit_cast(uint32_t, x); }
TK_FN float from_bits(uint32_t bits) { return __builtin_bit_cast(float, bits); }

/// Truncates to a two's-complement word. The caller bounds `x`: devices disagree on overflow.
TK_FN uint32_t to_word(float x) { return static_cast<uint32_t>(static_cast<int32_t>(x)); }
/// Reads the word as signed.
TK_FN float to_float(uint32_t word) { return static_cast<float>(static_cast<int32_t>(word)); }
TK_FN float unsigned_to_float(uint32_t word) { return static_cast<float>(word); }
TK_FN uint32_t shift_left(uint32_t word, uint32_t count) { return word << count; }

/// These three read their words as signed.
TK_FN uint32_t shift_right(uint32_t word, uint32_t count) {
    return static_cast<uint32_t>(static_cast<int32_t>(word) >> count);
}
TK_FN bool is_below(uint32_t a, uint32_t b) {
    return static_cast<int32_t>(a) < static_cast<int32_t>(b);
}
/// Rounds toward zero. The caller rules out a divisor of 0 or -1.
TK_FN uint32_t quotient(uint32_t a, uint32_t b) {
    return static_cast<uint32_t>(static_cast<int32_t>(a) / static_cast<int32_t>(b));
}

template <int Count>
TK_FN uint32_t rotate_left(uint32_t word) {
    return (word << Count) | (word >> (32 - Count));
}

TK_FN float select(bool mask, float yes, float no) { return mask ? yes : no; }
TK_FN uint32_t select(bool mask, uint32_t yes, uint32_t no) { return mask ? yes : no; }
TK_FN bool any(bool mask) { return mask; }
TK_FN bool all(bool mask) { return mask; }

/// `min` and `max` give their second argument when either is NaN, or both are zero.
TK_FN float min(float a, float b) { return a < b ? a : b; }
TK_FN float max(float a, float b) { return a > b ? a : b; }
TK_FN float abs(float x) { return fabsf(x); }
TK_FN float floor(float x) { return floorf(x); }
TK_FN float sqrt(float x) { return sqrtf(x); }

/// a b + c, where the product needs no rounding. So a backend may fuse the two, for the same bits.
TK_FN float exact_product_plus(float a, float b, float c) {
#ifdef __CUDA_ARCH__
    asm("fma.rn.f32 %0, %1, %2, %3; // exact" : "=f"(c) : "f"(a), "f"(b), "f"(c));
    return c;
#else
    return a * b + c;
#endif
}

/// The extremes across the lanes, which must not hold NaN.
TK_FN float least_lane(float x) { return x; }
TK_FN float greatest_lane(float x) { return x; }

TK_FN float gather(const float* table, uint32_t index) { return table[index]; }
TK_FN uint32_t gather(const uint32_t* table, uint32_t index) { return table[index]; }

/// Whether each lane's index is one more than the last lane's. A gather is then a plain load.
TK_FN bool is_run(uint32_t /*index*/) { return true; }
TK_FN float gather_run(const float* table, uint32_t index) { return table[index]; }

/// The 32-bit words and the comparison results that go with lane type `F`.
template <class F>
using Word = decltype(to_bits(F()));
template <class F>
using Mask = decltype(F() < F());

template <class F>
inline constexpr int lanes_in = sizeof(F) / sizeof(uint32_t);

/// Floats or words, from a place for each lane.
template <class Lanes, class T>
TK_FN Lanes load_lanes(const T* from) {
    if constexpr (std::same_as<Lanes, T>) {
        return *from;
    } else {
        return load(from, Lanes());
    }
}
TK_FN void store(float x, float* to) { *to = x; }
TK_FN void store(uint32_t word, uint32_t* to) { *to = word; }

/// One bit for each lane, the first lowest.
TK_FN uint32_t lane_bits(bool mask) { return mask ? 1 : 0; }

/// The place of the lowest bit that is set.
TK_FN int lowest_bit(uint32_t bits) {
#ifdef __CUDA_ARCH__
    return __popc(~bits & (bits - 1));
#else
    return __builtin_ctz(bits);
#endif
}

/// Unlike the standard library's, these are never left for the linker to share.
template <std::integral T>
TK_FN T least(T a, T b) {
    return a < b ? a : b;
}
template <std::integral T>
TK_FN T greatest(T a, T b) {
    return a > b ? a : b;
}

/// How many parts of `size` it takes to cover `count`.
TK_FN int parts_covering(int count, int size) { return (count + size - 1) / size; }

/// NaN becomes `low`.
template <class F>
TK_FN F clamp(F x, float low, float high) {
    return min(max(x, low), high);
}

template <class F>
TK_FN F lerp(F a, F b, F t) {
    return a + t * (b - a);
}

template <class F>
TK_FN F ceiling(F x) {
    return -floor(-x);
}

template <class F>
TK_FN Mask<F> is_nan(F x) {
    return !(x <= x);  // NOLINT(misc-redundant-expression): only NaN is unordered with itself
}

}  // namespace texkiln
