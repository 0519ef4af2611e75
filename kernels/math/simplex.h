// Four-dimensional simplex noise (Perlin, 2001), on a lattice that can repeat.
//
// We depart from Perlin in the skew: 1/3 in place of the irrational (sqrt 5 - 1) / 4. The
// simplices are slightly less regular, and the lattice maps onto itself every three units.
#pragma once

#include "kernels/math/perlin.h"

namespace texkiln {

/// A period must be a multiple of this.
inline constexpr int simplex_repeat = 3;

/// Noise in [-1, 1].
template <class F>
TK_FN F simplex4(const Lattice& lattice, Vec3<F> p, F w, int seed) {
    const F skew = (p.x + p.y + p.z + w) * (1.0f / 3);
    const Vec3<F> cell = floor(p + skew);
    const F cell_w = floor(w + skew);
    const F total = cell.x + cell.y + cell.z + cell_w;
    const Vec3<F> rest = (p - cell) + total * (1.0f / 7);
    const F rest_w = (w - cell_w) + total * (1.0f / 7);

    // The path through the simplex steps along the axes in descending order of `rest`.
    const F xy = select(rest.x > rest.y, 1.0f, 0.0f);
    const F xz = select(rest.x > rest.z, 1.0f, 0.0f);
    const F xw = select(rest.x > rest_w, 1.0f, 0.0f);
    const F yz = select(rest.y > rest.z, 1.0f, 0.0f);
    const F yw = select(rest.y > rest_w, 1.0f, 0.0f);
    const F zw = select(rest.z > rest_w, 1.0f, 0.0f);
    const Vec3<F> turn{3.0f - xy - xz - xw, 2.0f + xy - yz - yw, 1.0f + xz + yz - zw};
    const F turn_w = xw + yw + zw;

    // Corners lie on whole sevenths, which serve as their keys.
    const Lattice sevenths{lattice.scale, lattice.period * 7.0f};
    F sum = 0.0f;
    for (int corner = 0; corner <= 4; ++corner) {
        const auto steps = static_cast<float>(corner);
        const Vec3<F> step{select(turn.x < steps, 1.0f, 0.0f), select(turn.y < steps, 1.0f, 0.0f),
                           select(turn.z < steps, 1.0f, 0.0f)};
        const F step_w = select(turn_w < steps, 1.0f, 0.0f);
        const Vec3<F> offset = rest - step + steps * (1.0f / 7);
        const F offset_w = rest_w - step_w + steps * (1.0f / 7);
        const auto key = seeded(sevenths.key((cell + step) * 7.0f - (total + steps)), seed);
        const Word<F> key_w = to_word((cell_w + step_w) * 7.0f - (total + steps));
        // 9/19 is the squared height of the flattest simplex: a corner fades out within it.
        const F weight = max(9.0f / 19 - dot(offset, offset) - offset_w * offset_w, 0.0f);
        const F squared = weight * weight;
        sum = sum + squared * squared * gradient4(hash(key, key_w), offset, offset_w);
    }
    return clamp(sum * 78.0f, -1.0f, 1.0f);
}

}  // namespace texkiln
