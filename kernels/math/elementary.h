// Elementary functions built from exact operations alone, so that every device agrees.
//
// Each reduces its argument (Cody and Waite, 1980) and sums a Taylor series. The error bounds
// stated here are checked in tests/kernels/math/elementary_test.cpp.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

inline constexpr float pi = 3.14159265f;
inline constexpr float ln2 = 0.693147181f;

/// c0 + c1 x + c2 x^2 + ..., by Horner's rule.
template <class F, class... Rest>
TK_FN F polynomial(F x, float c0, Rest... rest) {
    if constexpr (sizeof...(Rest) == 0) {
        return c0;
    } else {
        return c0 + x * polynomial(x, rest...);
    }
}

template <class F>
struct SinCos {
    F sin, cos;
};

namespace detail {

// These two are for |x| <= pi / 4.
template <class F>
TK_FN F small_sin(F x) {
    const F square = x * x;
    return x + x * square * polynomial(square, -1.0f / 6, 1.0f / 120, -1.0f / 5040, 1.0f / 362880);
}

template <class F>
TK_FN F small_cos(F x) {
    return polynomial(x * x, 1.0f, -0.5f, 1.0f / 24, -1.0f / 720, 1.0f / 40320, -1.0f / 3628800);
}

/// An angle as a number of right angles, and so many radians more.
template <class F>
struct Angle {
    Word<F> quarters;
    F rest;

    TK_FN Angle turned() const { return {quarters + 1u, rest}; }
    TK_FN F with_sign(F x) const { return from_bits(to_bits(x) ^ (quarters & 2u) << 30); }

    TK_FN F sin() const {
        const Mask<F> is_odd = (quarters & 1u) == 1u;
        if constexpr (is_vector<F>) {  // neighbouring texels are mostly in the same quadrant
            if (all(is_odd)) {
                return with_sign(small_cos(rest));
            }
            if (all(!is_odd)) {
                return with_sign(small_sin(rest));
            }
        }
        return with_sign(select(is_odd, small_cos(rest), small_sin(rest)));
    }

    TK_FN SinCos<F> sincos() const {
        const Mask<F> is_odd = (quarters & 1u) == 1u;
        const F sine = small_sin(rest);
        const F cosine = small_cos(rest);
        return {with_sign(select(is_odd, cosine, sine)),
                turned().with_sign(select(is_odd, sine, cosine))};
    }
};

template <class F>
TK_FN Angle<F> angle_of(F radians) {
    // A right angle in three parts. The first two have few bits.
    constexpr float high = 201.0f / 128;
    constexpr float middle = 2029.0f / 4194304;
    constexpr auto low = static_cast<float>(1.5707963267948966 - 201.0 / 128 - 2029.0 / 4194304);
    if constexpr (is_vector<F>) {
        if (all(abs(radians) < 8192.0f)) {  // then their products are exact, and nothing is clamped
            const F quarters = floor(radians * (2 / pi) + 0.5f);
            const F rest = exact_product_plus(quarters, F(-high), radians);
            return {to_word(quarters),
                    exact_product_plus(quarters, F(-middle), rest) - quarters * low};
        }
    }
    const F quarters = floor(clamp(radians * (2 / pi), -1e9f, 1e9f) + 0.5f);
    const F rest = radians - quarters * high - quarters * middle - quarters * low;
    return {to_word(quarters), clamp(rest, -1.0f, 1.0f) + radians * 0.0f};
}

/// 2^n for a whole n in [-126, 127].
template <class F>
TK_FN F power_of_two(F n) {
    return from_bits((to_word(n) + 127u) << 23);
}

// ln 2 in two parts. The first has few bits, so its product with an exponent is exact.
inline constexpr float ln2_high = 355.0f / 512;
inline constexpr float ln2_low = static_cast<float>(0.6931471805599453 - 355.0 / 512);

}  // namespace detail

/// The angle is in whole turns, at most 2^20. Absolute error under 2e-7.
template <class F>
TK_FN SinCos<F> sincos_turns(F turns) {
    const F quarters = floor(turns * 4.0f + 0.5f);
    return detail::Angle<F>{to_word(quarters), (turns - quarters * 0.25f) * (2 * pi)}.sincos();
}

/// Absolute error under 2e-7 for |x| <= 10^4. Past that it grows with the spacing of floats,
/// and the result stays in [-1, 1]. NaN and infinities give NaN.
template <class F>
TK_FN F sin(F x) {
    return detail::angle_of(x).sin();
}

/// As close as `sin`.
template <class F>
TK_FN F cos(F x) {
    return detail::angle_of(x).turned().sin();
}

namespace detail {

/// The result is `series` times 2 to the `twos`.
template <class F>
struct Exponential {
    F series, twos;

    TK_FN explicit Exponential(F x) : twos(floor(x * (1 / ln2) + 0.5f)) {
        const F rest = exact_product_plus(twos, F(-ln2_high), x) - twos * ln2_low;
        series = polynomial(rest, 1.0f, 1.0f, 0.5f, 1.0f / 6, 1.0f / 24, 1.0f / 120, 1.0f / 720,
                            1.0f / 5040);
    }
};

template <class F>
TK_FN F log_of_normal(F x) {
    constexpr uint32_t root_half = 0x3f3504f3;
    const Word<F> bits = to_bits(x) + (0x3f800000u - root_half);
    const F twos = to_float(bits >> 23) - 127.0f;
    const F mantissa = from_bits((bits & 0x007fffffu) + root_half);
    const F s = (mantissa - 1.0f) / (mantissa + 1.0f);
    const F square = s * s;
    const F tail = s * square * polynomial(square, 2.0f / 3, 2.0f / 5, 2.0f / 7, 2.0f / 9);
    return exact_product_plus(twos, F(ln2_high),
                              exact_product_plus(s, F(2.0f), tail + twos * ln2_low));
}

/// For a result that is a normal float.
template <class F>
TK_FN F ordinary_exp(F x) {
    const Exponential<F> parts(x);
    return parts.series * power_of_two(parts.twos);
}

/// For a base and a result that are normal floats.
template <class F>
TK_FN F ordinary_pow(F x, F y) {
    return ordinary_exp(y * log_of_normal(x));
}

}  // namespace detail

/// Relative error under 2e-7 wherever the result is a normal float.
template <class F>
TK_FN F exp(F x) {
    if constexpr (is_vector<F>) {
        if (all(abs(x) < 80.0f)) {
            return detail::ordinary_exp(x);
        }
    }
    const detail::Exponential<F> parts(clamp(x, -110.0f, 90.0f));
    // Scaling in two steps lets the result overflow and underflow by itself.
    const F half = floor(parts.twos * 0.5f);
    const F result =
        parts.series * detail::power_of_two(half) * detail::power_of_two(parts.twos - half);
    return select(is_nan(x), x, result);
}

/// Relative error under 3e-7. As in OSL, the argument is clamped to the positive normal floats.
template <class F>
TK_FN F log(F x) {
    return select(is_nan(x), x, detail::log_of_normal(clamp(x, 0x1p-126f, largest_float)));
}

/// Relative error under 3e-7 (1 + |y ln x|). As in OSL, a negative base with a fractional
/// exponent gives 0, and so does a zero base with any exponent but 0.
template <class F>
TK_FN F pow(F x, F y) {
    if constexpr (!is_reference_lane<F>) {
        // Most often no lane is a special case, and then this gives the same bits.
        if (all(x > 0x1p-14f && x < 0x1p14f && abs(y) < 8.0f)) {
            return detail::ordinary_pow(x, y);
        }
    }
    const F magnitude = exp(y * log(abs(x)));
    const F half = y * 0.5f;
    const F of_negative = select(floor(half) == half, magnitude, -magnitude);
    const F result = select(x < 0.0f, select(floor(y) == y, of_negative, 0.0f), magnitude);
    return select(y == 0.0f, 1.0f, select(x == 0.0f, 0.0f, result));
}

/// Whether an exponent is cheaper and closer by repeated multiplication than by `pow`.
TK_FN bool is_small_whole(float exponent) {
    return exponent >= 1.0f && exponent <= 8.0f && floor(exponent) == exponent;
}

/// `pow` for a base in [0, 1] and an exponent, not below 0, that all lanes share. Lanes outside
/// `wanted` get anything.
template <class F>
TK_FN F pow_uniform(F x, float exponent, Mask<F> wanted) {
    if (!std::same_as<F, float> && exponent == 1) {
        return x;
    }
    if (!is_small_whole(exponent)) {
        const bool is_ordinary =
            !is_reference_lane<F> && exponent < 8 && all(x > 0x1p-14f || !wanted);
        return is_ordinary ? detail::ordinary_pow(x, F(exponent)) : exp(log(x) * exponent);
    }
    F result = x;
    for (int factors = static_cast<int>(exponent); factors > 1; --factors) {
        result = result * x;
    }
    return result;
}

/// Absolute error under 4e-7. atan2(0, 0) is 0.
template <class F>
TK_FN F atan2(F y, F x) {
    const Mask<F> steep = abs(y) > abs(x);
    const F rise = select(steep, abs(x), abs(y));
    const F run = select(steep, abs(y), abs(x));
    const F slope = select(run == 0.0f, 0.0f, rise / run);
    const Mask<F> upper = slope > 0.414213562f;  // tan(pi / 8)
    const F t =
        is_vector<F> && all(!upper) ? slope : select(upper, (slope - 1.0f) / (slope + 1.0f), slope);
    const F series = t * polynomial(t * t, 1.0f, -1.0f / 3, 1.0f / 5, -1.0f / 7, 1.0f / 9,
                                    -1.0f / 11, 1.0f / 13, -1.0f / 15);
    const F octant = select(upper, series + pi / 4, series);
    const F quadrant = select(steep, pi / 2 - octant, octant);
    const F half = select(x < 0.0f, pi - quadrant, quadrant);
    return select(y < 0.0f, -half, half);
}

}  // namespace texkiln
