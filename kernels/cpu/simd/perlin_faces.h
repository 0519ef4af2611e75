// Two sources of the gradients at the corners of Perlin's cells.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/math/perlin.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Hashes each corner when it is asked for. Where z is whole, only the first two of a face count.
template <bool Flat>
struct HashedFaces {
    PerlinLattice perlin;

    /// The face of constant y whose lowest corner is `corner`.
    TK_FN PerlinFace<Floats> face(Vec3<Floats> corner) const {
        return face(perlin.keys(corner), 0);
    }

    TK_FN PerlinCell<Floats> cell(Vec3<Floats> corner) const {
        const CornerKeys<Floats> keys = perlin.keys(corner);
        return {face(keys, 0), face(keys, 1)};
    }

private:
    TK_FN PerlinFace<Floats> face(const CornerKeys<Floats>& keys, int y) const {
        if constexpr (Flat) {
            return {perlin.gradient<Floats>(keys(0, y, 0)), perlin.gradient<Floats>(keys(1, y, 0))};
        } else {
            return perlin.face(keys, y);
        }
    }
};

/// Hashes each corner in a box of cells once. A word then holds the four bits that choose each of a
/// cell's gradients: byte x + 2 y has the near corner's, and above them the far one's.
class TabledFaces {
public:
    /// Corners along each axis, for the cells from `low` to `high`.
    TK_FN static Vec3<float> size_for(Vec3<float> low, Vec3<float> high, bool is_flat) {
        return {high.x - low.x + 2, high.y - low.y + 2, is_flat ? 1 : high.z - low.z + 2};
    }

    /// `words` has room for every corner, a row, and two vectors more.
    TK_FN TabledFaces(const PerlinLattice& perlin, Vec3<float> low, Vec3<float> size, float* words)
        : words_(words), low_(low), row_(size.x), layer_(size.x * size.y) {
        const auto count = static_cast<int>(layer_ * size.z);
        for (int first = 0; first < count; first += lane_count) {
            const Floats index = lane_numbers() + static_cast<float>(first);
            const Floats row = floor((index + 0.5f) * (1 / size.x));
            const Floats z = floor((index + 0.5f) * (1 / layer_));
            const Vec3<Floats> corner =
                splat<Floats>(low) + Vec3<Floats>{index - row * size.x, row - z * size.y, z};
            const Words hashed = hash(seeded(perlin.lattice.key(corner), perlin.seed));
            store(from_bits(hashed >> perlin.shift & 15u), words + first);
        }
        // At the box's far sides, corners that are never read take in whatever follows.
        const auto row = static_cast<int>(row_);
        const int deeper = size.z > 1 ? static_cast<int>(layer_) : 0;
        for (int first = 0; first < count - deeper; first += lane_count) {
            const auto edge = [&](int after) TK_INLINE {
                const float* const near = words + first + after;
                return to_bits(load(near)) | to_bits(load(near + deeper)) << 4;
            };
            store(from_bits(edge(0) | edge(1) << 8 | edge(row) << 16 | edge(row + 1) << 24),
                  words + first);
        }
    }

    TK_FN PerlinFace<Floats> face(Vec3<Floats> corner) const { return cell(corner)[0]; }

    TK_FN PerlinCell<Floats> cell(Vec3<Floats> corner) const {
        const Vec3<Floats> within = corner - splat<Floats>(low_);
        const Words index = to_word(
            exact_product_plus(within.z, layer_, exact_product_plus(within.y, row_, within.x)));
        const Words word = to_bits(gather_nearby(words_, index));
        const Vec3<Words> near = top_bytes(word & 0x0f0f0f0fu);
        const Vec3<Words> far = top_bytes(word >> 4 & 0x0f0f0f0fu);
        return {{{gradient<0>(near), gradient<1>(near), gradient<0>(far), gradient<1>(far)},
                 {gradient<2>(near), gradient<3>(near), gradient<2>(far), gradient<3>(far)}}};
    }

private:
    /// The one byte of each component that is not always 0, for each of the sixteen hashes.
    template <int Axis>
    static constexpr ByteTable components = [] {
        ByteTable bytes{};
        for (size_t i = 0; i < bytes.size(); ++i) {
            bytes[i] = (perlin_components<Axis> << 2 * i) >> 24 & 0xc0;
        }
        return bytes;
    }();

    TK_FN static Vec3<Words> top_bytes(Words hashes) {
        return {look_up_bytes(components<0>, hashes), look_up_bytes(components<1>, hashes),
                look_up_bytes(components<2>, hashes)};
    }

    template <int Byte>
    TK_FN static Vec3<Floats> gradient(Vec3<Words> bytes) {
        return {from_bits(byte_to_top<Byte>(bytes.x)), from_bits(byte_to_top<Byte>(bytes.y)),
                from_bits(byte_to_top<Byte>(bytes.z))};
    }

    const float* words_;
    Vec3<float> low_;
    float row_, layer_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
