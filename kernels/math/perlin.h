// Perlin's improved noise (2002) in three and four dimensions, with OSL's hash and scaling.
#pragma once

#include "kernels/math/hash.h"
#include "kernels/math/lattice.h"

namespace texkiln {

template <class F>
TK_FN F fade(F t) {
    return t * t * t * (t * (t * 6.0f - 15.0f) + 10.0f);
}

/// `value`, negated where bit `Bit` of the hash is set.
template <int Bit, class F>
TK_FN F signed_by(Word<F> hashed, F value) {
    return from_bits(to_bits(value) ^ ((hashed << (31 - Bit)) & 0x80000000u));
}

/// The hash keys of a cell's eight corners.
template <class F>
class CornerKeys {
public:
    TK_FN CornerKeys(const Lattice& lattice, Vec3<F> cell, int seed)
        : low_(seeded(lattice.key(cell), seed)), high_(seeded(lattice.key(cell + 1.0f), seed)) {}

    TK_FN Vec3<Word<F>> operator()(int x, int y, int z) const {
        return {x != 0 ? high_.x : low_.x, y != 0 ? high_.y : low_.y, z != 0 ? high_.z : low_.z};
    }

private:
    Vec3<Word<F>> low_, high_;
};

/// The noise along a line through one cell, parallel to y: a blend of two ramps.
template <class F>
struct PerlinLine {
    struct Ramp {
        F slope, base;
    };
    Ramp low, high;

    TK_FN F at(F y) const { return at(y, fade(y)); }

    TK_FN F at(F y, F faded) const {
        return lerp(low.slope * y + low.base, high.slope * (y - 1.0f) + high.base, faded) * 0.982f;
    }
};

/// The gradients at a cell's corners. The y axis is blended last, so that a caller that walks
/// down a column of texels can keep the cell, and often the line, from one texel to the next.
template <class F>
class PerlinCell {
public:
    PerlinCell() = default;

    TK_FN explicit PerlinCell(const CornerKeys<F>& keys)
        : low_(face(keys, 0)), high_(face(keys, 1)) {}

    TK_FN PerlinLine<F> line(F x, F z) const { return {ramp(low_, x, z), ramp(high_, x, z)}; }

private:
    using Face = std::array<Vec3<F>, 4>;  // x varies fastest, then z

    TK_FN static Vec3<F> gradient(Word<F> hashed) {
        const Word<F> h = hashed & 15u;
        const F first = signed_by<0>(h, F(1.0f));
        const F second = signed_by<1>(h, F(1.0f));
        const Mask<F> first_is_x = (h & 8u) == 0u;
        const Mask<F> second_is_x = (h & 13u) == 12u;
        const Mask<F> second_is_y = (h & 12u) == 0u;
        return {select(first_is_x, first, select(second_is_x, second, 0.0f)),
                select(first_is_x, select(second_is_y, second, 0.0f), first),
                select(second_is_x || second_is_y, 0.0f, second)};
    }

    TK_FN static Face face(const CornerKeys<F>& keys, int y) {
        return {gradient(hash(keys(0, y, 0))), gradient(hash(keys(1, y, 0))),
                gradient(hash(keys(0, y, 1))), gradient(hash(keys(1, y, 1)))};
    }

    TK_FN static typename PerlinLine<F>::Ramp ramp(const Face& g, F x, F z) {
        const F across = fade(x);
        const F deep = fade(z);
        const F x1 = x - 1.0f;
        const F z1 = z - 1.0f;
        return {lerp(lerp(g[0].y, g[1].y, across), lerp(g[2].y, g[3].y, across), deep),
                lerp(lerp(g[0].x * x + g[0].z * z, g[1].x * x1 + g[1].z * z, across),
                     lerp(g[2].x * x + g[2].z * z1, g[3].x * x1 + g[3].z * z1, across), deep)};
    }

    Face low_, high_;
};

/// Noise in about [-1, 1] at `origin + offset`. Keeping the whole-numbered origin apart holds
/// precision far from zero.
template <class F>
TK_FN F perlin(const Lattice& lattice, Vec3<F> origin, Vec3<F> offset, int seed) {
    const Vec3<F> whole = floor(offset);
    const Vec3<F> rest = offset - whole;
    return PerlinCell<F>(CornerKeys<F>(lattice, origin + whole, seed))
        .line(rest.x, rest.z)
        .at(rest.y);
}

/// The dot product of an offset with one of 32 four-dimensional gradients.
template <class F>
TK_FN F gradient4(Word<F> hashed, Vec3<F> p, F w) {
    return signed_by<0>(hashed, select((hashed & 24u) == 24u, p.y, p.x)) +
           signed_by<1>(hashed, select((hashed & 16u) == 0u, p.y, p.z)) +
           signed_by<2>(hashed, select((hashed & 24u) == 0u, p.z, w));
}

/// The same with a fourth coordinate, which never wraps.
template <class F>
TK_FN F perlin4(const Lattice& lattice, Vec3<F> origin, Vec3<F> offset, F w, int seed) {
    const Vec3<F> whole = floor(offset);
    const Vec3<F> rest = offset - whole;
    const CornerKeys<F> keys(lattice, origin + whole, seed);
    const Word<F> w_key = to_word(floor(w));
    const F w_rest = w - floor(w);
    const Vec3<F> far{fade(rest.x), fade(rest.y), fade(rest.z)};
    F sum = 0.0f;
    for (int corner = 0; corner < 8; ++corner) {
        const int x = corner & 1;
        const int y = (corner >> 1) & 1;
        const int z = corner >> 2;
        const Vec3<F> p =
            rest - splat<F>({static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)});
        const F before = gradient4(hash(keys(x, y, z), w_key), p, w_rest);
        const F after = gradient4(hash(keys(x, y, z), w_key + 1u), p, w_rest - 1.0f);
        const F weight = (x != 0 ? far.x : 1.0f - far.x) * (y != 0 ? far.y : 1.0f - far.y) *
                         (z != 0 ? far.z : 1.0f - far.z);
        sum = sum + weight * lerp(before, after, fade(w_rest));
    }
    return sum * 0.8344f;
}

}  // namespace texkiln
