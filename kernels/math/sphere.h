// Three ways to draw a direction uniformly over the unit sphere.
#pragma once

#include "kernels/math/elementary.h"
#include "kernels/math/hash.h"

namespace texkiln {

enum class SphereSampler : int { trig, marsaglia, cook };

struct SphereSample {
    Vec3<float> direction;
    int attempts;
};

/// The direction at a longitude and height, each given in [0, 1] (Archimedes' projection).
template <class F>
TK_FN Vec3<F> sphere_direction(F turn, F lift) {
    const F z = lift * 2.0f - 1.0f;
    const F ring = sqrt(1.0f - z * z);
    const SinCos<F> angle = sincos_turns(turn);
    return {ring * angle.cos, ring * angle.sin, z};
}

namespace detail {

inline constexpr int most_attempts = 128;

/// A number in [-1, 1]. Each attempt has its own key, so that no retry repeats another dot.
TK_FN float centred_draw(int attempt, uint32_t seed, uint32_t draw) {
    return 2 * cell_noise(Vec3<uint32_t>{static_cast<uint32_t>(attempt), seed, 0}, draw) - 1;
}

/// Marsaglia (1972): a point in the unit disc, accepted with probability pi / 4.
TK_FN SphereSample sample_marsaglia(uint32_t index, uint32_t seed) {
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        const float a = centred_draw(attempt, seed, 2 * index + 2);
        const float b = centred_draw(attempt, seed, 2 * index + 3);
        const float s = a * a + b * b;
        if (s < 1) {
            const float root = sqrt(1 - s);
            return {{2 * a * root, 2 * b * root, 1 - 2 * s}, attempt + 1};
        }
    }
    return {{0, 0, 1}, most_attempts};
}

/// Cook (1957): a point in the unit 4-ball, accepted with probability pi^2 / 32.
TK_FN SphereSample sample_cook(uint32_t index, uint32_t seed) {
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        const float a = centred_draw(attempt, seed, 4 * index + 4);
        const float b = centred_draw(attempt, seed, 4 * index + 5);
        const float c = centred_draw(attempt, seed, 4 * index + 6);
        const float d = centred_draw(attempt, seed, 4 * index + 7);
        const float s = a * a + b * b + c * c + d * d;
        if (s > 0 && s < 1) {
            return {{2 * (b * d + a * c) / s, 2 * (c * d - a * b) / s,
                     (a * a + d * d - b * b - c * c) / s},
                    attempt + 1};
        }
    }
    return {{0, 0, 1}, most_attempts};
}

}  // namespace detail

/// Direction number `index` of the sequence that `seed` picks.
TK_FN SphereSample sample_sphere(SphereSampler sampler, uint32_t index, int seed) {
    const auto seed_key = static_cast<uint32_t>(seed);
    if (sampler == SphereSampler::marsaglia) {
        return detail::sample_marsaglia(index, seed_key);
    }
    if (sampler == SphereSampler::cook) {
        return detail::sample_cook(index, seed_key);
    }
    const Vec3<uint32_t> key{0, seed_key, 0};
    return {sphere_direction(cell_noise(key, 2 * index), cell_noise(key, 2 * index + 1)), 1};
}

}  // namespace texkiln
