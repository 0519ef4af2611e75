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

/// Two bits for each hash and axis: a float's sign, and the top bit of its exponent. So the
/// components are twice Perlin's, which `perlin_scale` undoes exactly.
template <int Axis>
inline constexpr uint32_t perlin_components =
    std::array{0x7777004cu, 0x5f007777u, 0x005f5f13u}[Axis];

/// One of the twelve gradients, from the low four bits of a corner's hash.
template <class F>
TK_FN Vec3<F> perlin_gradient(Word<F> hashed) {
    const Word<F> place = (hashed & 15u) << 1;
    const auto component = [&](uint32_t table) TK_INLINE {
        return from_bits(shift_left(Word<F>(table), place) & 0xc0000000u);
    };
    return {component(perlin_components<0>), component(perlin_components<1>),
            component(perlin_components<2>)};
}

inline constexpr float perlin_scale = 0.982f / 2;

/// The gradients on a cell's face of constant y. x varies fastest, then z.
template <class F>
using PerlinFace = std::array<Vec3<F>, 4>;

/// The gradients at a cell's corners: its low face, and its high one.
template <class F>
using PerlinCell = std::array<PerlinFace<F>, 2>;

/// A face's share of the noise along a line parallel to y.
template <class F>
struct PerlinRamp {
    F slope, base;

    TK_FN F at(F y) const { return slope * y + base; }
};

/// A point within its cell, but for y. That axis is blended last, so that a caller that walks
/// down a column of texels can keep the ramps from one texel to the next.
template <class F>
struct PerlinFoot {
    F x, z, across, deep;

    TK_FN static PerlinFoot at(F x, F z) { return {x, z, fade(x), fade(z)}; }

    /// Each component of a gradient is 0 or a power of two, and so is the difference of two.
    TK_FN F slope(F left, F right) const { return exact_product_plus(right - left, across, left); }

    TK_FN PerlinRamp<F> ramp(const PerlinFace<F>& g) const {
        const F x1 = x - 1.0f;
        const F z1 = z - 1.0f;
        const auto base = [&](Vec3<F> corner, F dx, F dz)
                              TK_INLINE { return exact_product_plus(corner.x, dx, corner.z * dz); };
        return {lerp(slope(g[0].y, g[1].y), slope(g[2].y, g[3].y), deep),
                lerp(lerp(base(g[0], x, z), base(g[1], x1, z), across),
                     lerp(base(g[2], x, z1), base(g[3], x1, z1), across), deep)};
    }

    /// The same where z is 0, as it is on the default plane, but for the sign of a zero.
    TK_FN PerlinRamp<F> flat_ramp(Vec2<F> left, Vec2<F> right) const {
        return {slope(left.y, right.y), lerp(left.x * x, right.x * (x - 1.0f), across)};
    }
};

template <class F>
TK_FN F blend_faces(F low, F high, F faded) {
    return lerp(low, high, faded) * perlin_scale;
}

template <class F>
TK_FN F blend_ramps(const PerlinRamp<F>& low, const PerlinRamp<F>& high, F y, F faded) {
    return blend_faces(low.at(y), high.at(y - 1.0f), faded);
}

template <class F>
TK_FN F blend_cell(const PerlinCell<F>& cell, Vec3<F> rest) {
    const auto foot = PerlinFoot<F>::at(rest.x, rest.z);
    return blend_ramps(foot.ramp(cell[0]), foot.ramp(cell[1]), rest.y, fade(rest.y));
}

/// The same where `rest.z` is 0, from four gradients. x varies fastest.
template <class F>
TK_FN F blend_square(const std::array<Vec2<F>, 4>& g, Vec2<F> rest) {
    const auto foot = PerlinFoot<F>::at(rest.x, 0.0f);
    return blend_ramps(foot.flat_ramp(g[0], g[1]), foot.flat_ramp(g[2], g[3]), rest.y,
                       fade(rest.y));
}

/// All that decides one octave.
struct PerlinLattice {
    Lattice lattice;
    int seed;
    int shift;

    template <class F>
    TK_FN Vec3<F> gradient(Vec3<Word<F>> key) const {
        return perlin_gradient<F>(hash(key) >> shift);
    }

    template <class F>
    TK_FN CornerKeys<F> keys(Vec3<F> cell) const {
        return {lattice, cell, seed};
    }

    template <class F>
    TK_FN PerlinFace<F> face(const CornerKeys<F>& keys, int y) const {
        return {gradient<F>(keys(0, y, 0)), gradient<F>(keys(1, y, 0)), gradient<F>(keys(0, y, 1)),
                gradient<F>(keys(1, y, 1))};
    }

    template <class F>
    TK_FN PerlinCell<F> cell(Vec3<F> corner) const {
        const CornerKeys<F> own = keys(corner);
        return {face(own, 0), face(own, 1)};
    }

    template <class F>
    TK_FN std::array<Vec2<F>, 4> square(Vec3<F> corner) const {
        const CornerKeys<F> own = keys(corner);
        return {gradient<F>(own(0, 0, 0)).xy(), gradient<F>(own(1, 0, 0)).xy(),
                gradient<F>(own(0, 1, 0)).xy(), gradient<F>(own(1, 1, 0)).xy()};
    }
};

/// Noise in about [-1, 1] at `origin + offset`, in cells. Keeping the whole-numbered origin apart
/// holds precision far from zero.
template <class F>
TK_FN F perlin(const Lattice& lattice, Vec3<F> origin, Vec3<F> offset, int seed) {
    const Vec3<F> whole = floor(offset);
    return blend_cell(PerlinLattice{lattice, seed, 0}.cell(origin + whole), offset - whole);
}

/// The same where z and the seed are 0, but for the sign of a zero.
template <class F>
TK_FN F flat_perlin(const Lattice& lattice, Vec2<F> origin, Vec2<F> offset) {
    const Vec2<F> whole{floor(offset.x), floor(offset.y)};
    const Vec3<F> cell{origin.x + whole.x, origin.y + whole.y, 0.0f};
    return blend_square(PerlinLattice{lattice, 0, 0}.square(cell), offset - whole);
}

/// Gives a pattern an octave of Perlin noise. This one hashes every corner for itself. A driver's
/// own shares the hashes between texels, and may differ in the sign of a zero.
struct OwnCorners {
    template <class F>
    TK_FN F noise(const PerlinLattice& octave, Vec3<F> position) const {
        const Vec3<F> here = octave.lattice.locate(position);
        return blend_cell(octave.cell(floor(here)), here - floor(here));
    }
};

/// The dot product of an offset with one of 32 four-dimensional gradients.
template <class F>
TK_FN F gradient4(Word<F> hashed, Vec3<F> p, F w) {
    return signed_by<0>(hashed, select((hashed & 24u) == 24u, p.y, p.x)) +
           signed_by<1>(hashed, select((hashed & 16u) == 0u, p.y, p.z)) +
           signed_by<2>(hashed, select((hashed & 24u) == 0u, p.z, w));
}

/// The same with a fourth coordinate, which never wraps. `Flat` promises a whole z.
template <class F, bool Flat = false>
TK_FN F perlin4(const Lattice& lattice, Vec3<F> origin, Vec3<F> offset, F w, int seed) {
    const Vec3<F> whole = floor(offset);
    const Vec3<F> rest = offset - whole;
    const CornerKeys<F> keys(lattice, origin + whole, seed);
    const Word<F> w_key = to_word(floor(w));
    const F w_rest = w - floor(w);
    const Vec3<F> far{fade(rest.x), fade(rest.y), fade(rest.z)};
    F sum = 0.0f;
    for (int corner = 0; corner < (Flat ? 4 : 8); ++corner) {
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
