// The forms in which values are stored: floats with one NaN, and halves that never overflow.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

inline constexpr float largest_half = 65504.0f;

/// Devices make NaNs with different payloads. This leaves only one.
template <class F>
TK_FN F canonical(F x) {
    return select(is_nan(x), from_bits(0x7fc00000u), x);
}

/// Brings finite values into half's range, and leaves infinities and NaN to be reported.
template <class F>
TK_FN F fit_to_half(F x) {
    return select(abs(x) <= largest_float, clamp(x, -largest_half, largest_half), canonical(x));
}

/// The bits of the half nearest to `fit_to_half(x)`, with ties to even.
template <class F>
TK_FN Word<F> half_bits(F x) {
    const F fitted = fit_to_half(x);
    const F magnitude = abs(fitted);
    const Word<F> bits = to_bits(magnitude);
    // Floats just above 0.5 are spaced as subnormal halves are, so the addition rounds for us.
    const Word<F> subnormal = to_bits(magnitude + 0.5f) - to_bits(0.5f);
    const Word<F> normal = (bits - (112u << 23) + 0xfffu + ((bits >> 13) & 1u)) >> 13;
    const Word<F> special = (bits >> 13) & 0x7fffu;
    const Word<F> finite = select(magnitude < 0x1p-14f, subnormal, normal);
    return ((to_bits(fitted) >> 16) & 0x8000u) | select(magnitude <= largest_half, finite, special);
}

}  // namespace texkiln
