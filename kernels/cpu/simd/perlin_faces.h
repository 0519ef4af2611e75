// Two sources of the gradients at the corners of Perlin's cells.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/math/perlin.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Hashes each corner when it is asked for. Where z is whole, only the first two of a face count.
template <bool Flat>
struct HashedFaces {
    PerlinLattice perlin;

    /// The face of constant y whose lowest corner is `cell`.
    TK_FN PerlinFace<Floats> face(Vec3<Floats> cell) const {
        const CornerKeys<Floats> keys = perlin.keys(cell);
        if constexpr (Flat) {
            return {perlin.gradient<Floats>(keys(0, 0, 0)), perlin.gradient<Floats>(keys(1, 0, 0))};
        } else {
            return perlin.face(keys, 0);
        }
    }
};

/// Hashes each corner in a box of cells once. A word then holds a face's four gradients, as the top
/// two bits of each component.
class TabledFaces {
public:
    /// Corners along each axis, for the cells from `low` to `high`.
    TK_FN static Vec3<float> size_for(Vec3<float> low, Vec3<float> high, bool is_flat) {
        return {high.x - low.x + 2, high.y - low.y + 2, is_flat ? 1 : high.z - low.z + 2};
    }

    /// `words` has room for every corner, and a vector more.
    TK_FN TabledFaces(const PerlinLattice& perlin, Vec3<float> low, Vec3<float> size, float* words)
        : words_(words), low_(low), row_(size.x), layer_(size.x * size.y) {
        const auto count = static_cast<int>(layer_ * size.z);
        for (int first = 0; first < count; first += lane_count) {
            const Floats index = lane_numbers() + static_cast<float>(first);
            const Floats row = floor((index + 0.5f) * (1 / size.x));
            const Floats z = floor((index + 0.5f) * (1 / layer_));
            const Vec3<Floats> corner =
                splat<Floats>(low) + Vec3<Floats>{index - row * size.x, row - z * size.y, z};
            const Vec3<Floats> own =
                perlin.gradient<Floats>(seeded(perlin.lattice.key(corner), perlin.seed));
            store(from_bits(to_bits(own.x) | to_bits(own.y) >> 2 | to_bits(own.z) >> 4),
                  words + first);
        }
        // Faces at the box's far sides take in whatever follows, and are never read.
        const int deeper = size.z > 1 ? static_cast<int>(layer_) : 0;
        for (int first = 0; first < count - deeper; first += lane_count) {
            const auto corner = [&](int after)
                                    TK_INLINE { return to_bits(load(words + first + after)); };
            store(from_bits(corner(0) | corner(1) >> 6 | corner(deeper) >> 12 |
                            corner(deeper + 1) >> 18),
                  words + first);
        }
    }

    TK_FN PerlinFace<Floats> face(Vec3<Floats> cell) const {
        const Vec3<Floats> within = cell - splat<Floats>(low_);
        const Words word = to_bits(
            gather(words_, to_word(exact_product_plus(
                               within.z, layer_, exact_product_plus(within.y, row_, within.x)))));
        const auto gradient = [&](int shift) TK_INLINE {
            const auto part = [&](int more) TK_INLINE {
                return from_bits(word << (shift + more) & 0xc0000000u);
            };
            return Vec3<Floats>{part(0), part(2), part(4)};
        };
        return {gradient(0), gradient(6), gradient(12), gradient(18)};
    }

private:
    const float* words_;
    Vec3<float> low_;
    float row_, layer_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
