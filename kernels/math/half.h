// The forms in which values are stored: floats with one NaN, and halves that never overflow.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

inline constexpr float largest_half = 65504.0f;

inline constexpr uint32_t sign_bit = 0x80000000u;

/// A float's bits, with one pattern for every NaN. Devices make NaNs with different payloads, and
/// any float instruction may change one, so whatever reads a NaN's bits starts here.
template <class F>
TK_FN Word<F> canonical_bits(F x) {
    return select(is_nan(x), Word<F>(0x7fc00000u), to_bits(x));
}

template <class F>
TK_FN F canonical(F x) {
    return from_bits(canonical_bits(x));
}

/// Brings finite values into half's range, and leaves infinities and NaN to be reported.
template <class F>
TK_FN F fit_to_half(F x) {
    return select(abs(x) <= largest_float, clamp(x, -largest_half, largest_half), canonical(x));
}

/// The bits of the half nearest to `fit_to_half(x)`, with ties to even.
template <class F>
TK_FN Word<F> half_bits(F x) {
    const F magnitude = min(abs(x), largest_half);
    const Word<F> bits = to_bits(magnitude);
    // Floats just above 0.5 are spaced as subnormal halves are, so the addition rounds for us.
    const Word<F> subnormal = to_bits(magnitude + 0.5f) - to_bits(0.5f);
    const Word<F> normal = (bits - (112u << 23) + 0xfffu + ((bits >> 13) & 1u)) >> 13;
    const Word<F> finite = select(magnitude < 0x1p-14f, subnormal, normal);
    const Word<F> sign = (to_bits(x) & sign_bit) >> 16;
    const Word<F> number = sign | select(abs(x) <= largest_float, finite, Word<F>(0x7c00u));
    return select(is_nan(x), Word<F>(0x7e00u), number);
}

}  // namespace texkiln
