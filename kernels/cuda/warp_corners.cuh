// Perlin noise for a whole warp: each lane hashes one lattice point, and all share them.
#pragma once

#include "kernels/cuda/collective.cuh"
#include "kernels/math/perlin.h"

namespace texkiln {

class WarpCorners {
public:
    /// Unless the position is warped, the least is at one of the warp's four corners.
    __device__ __forceinline__ explicit WarpCorners(Vec3<float> position)
        : least_{least(position.x), least(position.y), least(position.z)} {}

    /// A warp that is spread over too many cells hashes as its lanes would alone.
    __device__ __forceinline__ float noise(const PerlinLattice& octave,
                                           Vec3<float> position) const {
        const Vec3<float> here = octave.lattice.locate(position);
        const Vec3<float> cell = floor(here);
        const Vec3<float> rest = here - cell;
        const Vec3<float> origin = floor(octave.lattice.locate(least_));
        const Vec3<float> place = cell - origin;
        if (__all_sync(whole_warp, rest.z == 0)) {
            const bool fits = within(place.x, 7) && within(place.y, 3) && place.z == 0;
            return blend_square(__all_sync(whole_warp, fits) ? shared_square(octave, origin, place)
                                                             : octave.square(cell),
                                rest.xy());
        }
        const bool fits = within(place.x, 2) && within(place.y, 2) && within(place.z, 2);
        if (__all_sync(whole_warp, fits)) {
            return blend_cell(shared_cell(octave, origin, place), rest);
        }
        return blend_cell(octave.cell(cell), rest);
    }

private:
    __device__ __forceinline__ static float least(float x) {
        const auto at = [=](int lane) { return __shfl_sync(whole_warp, x, lane); };
        return fminf(fminf(at(0), at(warp_width - 1)),
                     fminf(at(warp_threads - warp_width), at(warp_threads - 1)));
    }

    __device__ __forceinline__ static bool within(float place, float cells) {
        return to_bits(place + 0.0f) < to_bits(cells);
    }

    __device__ __forceinline__ static Vec3<float> gradient_at(const PerlinLattice& octave,
                                                              Vec3<float> origin, Vec3<int> step) {
        const Vec3<float> point =
            origin + Vec3<float>{static_cast<float>(step.x), static_cast<float>(step.y),
                                 static_cast<float>(step.z)};
        return octave.gradient<float>(seeded(octave.lattice.key(point), octave.seed));
    }

    /// From a window of 8 by 4 points.
    __device__ __forceinline__ static std::array<Vec2<float>, 4> shared_square(
        const PerlinLattice& octave, Vec3<float> origin, Vec3<float> place) {
        const Vec3<float> own =
            gradient_at(octave, origin, {lane_number() & 7, lane_number() >> 3, 0});
        const auto first = static_cast<int>(place.x + 8 * place.y);
        const auto at = [=](int step) {
            return Vec2<float>{__shfl_sync(whole_warp, own.x, first + step),
                               __shfl_sync(whole_warp, own.y, first + step)};
        };
        return {at(0), at(1), at(8), at(9)};
    }

    /// From a window of 3 by 3 by 3 points.
    __device__ __forceinline__ static PerlinCell<float> shared_cell(const PerlinLattice& octave,
                                                                    Vec3<float> origin,
                                                                    Vec3<float> place) {
        const int row = lane_number() * 11 >> 5;  // a lane's number over 3
        const int layer = row * 11 >> 5;
        const Vec3<float> own =
            gradient_at(octave, origin, {lane_number() - 3 * row, row - 3 * layer, layer});
        const auto first = static_cast<int>(place.x + 3 * place.y + 9 * place.z);
        const auto at = [=](int step) {
            return Vec3<float>{__shfl_sync(whole_warp, own.x, first + step),
                               __shfl_sync(whole_warp, own.y, first + step),
                               __shfl_sync(whole_warp, own.z, first + step)};
        };
        return {PerlinFace<float>{at(0), at(1), at(9), at(10)},
                PerlinFace<float>{at(3), at(4), at(12), at(13)}};
    }

    Vec3<float> least_;
};

}  // namespace texkiln
