// Picks out the few cells of a sparse pattern that may hold a feature.
#pragma once

#include "kernels/cpu/simd/slab.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class Sieve {
public:
    using Params = typename P::Params;

    TK_FN Sieve(const Params& params, Vec3<float> axis, float control)
        : params_(params),
          axis_(axis),
          chance_(clamp(control, 0.0f, 1.0f)),
          limit_(texkiln::to_word(chance_ * 0x1.0001p30f) + 1) {}

    /// Calls `take(corners, lanes that count)` whenever it has a vector of such cells, for as long
    /// as that gives true.
    template <class Take>
    TK_FN bool sift(const ColumnBatch& batch, Take take) {
        for (int i = skip_empty(batch, 0); i < batch.vectors(); i = skip_empty(batch, i + 1)) {
            const uint32_t present =
                (1u << std::min(batch.columns - i * lane_count, lane_count)) - 1;
            for (int step = 0; step < batch.depth; ++step) {
                const Vec3<Floats> corner =
                    batch.starts[i] + splat<Floats>(axis_ * static_cast<float>(step));
                const Words lot = P::lot(params_, params_.lattice.key(corner));
                for (uint32_t lanes = lane_bits(wins(lot, limit_)) & present; lanes != 0;
                     lanes &= lanes - 1) {
                    const int lane = __builtin_ctz(lanes);
                    x_[count_] = one_lane(corner.x, lane);
                    y_[count_] = one_lane(corner.y, lane);
                    z_[count_] = one_lane(corner.z, lane);
                    if (++count_ == lane_count && !flush(take)) {
                        return false;
                    }
                }
            }
        }
        return true;
    }

    template <class Take>
    TK_FN bool flush(Take take) {
        const auto count = static_cast<float>(count_);
        count_ = 0;
        return count == 0 || take(Vec3<Floats>{load(x_.data()), load(y_.data()), load(z_.data())},
                                  lane_numbers() < count);
    }

private:
    TK_FN static Masks wins(Words lot, uint32_t limit) { return is_below(lot >> 2, limit); }

    /// The first vector of columns, from `first` on, in which some cell may win.
    TK_FN int skip_empty(const ColumnBatch& batch, int first) const {
        if (chance_ * static_cast<float>(batch.depth * lane_count) > 0.5f ||
            dot(params_.lattice.period, axis_) > 0) {
            return first;
        }
        const auto skip = axis_.x > 0   ? skip_along<1, 0, 0>
                          : axis_.y > 0 ? skip_along<0, 1, 0>
                                        : skip_along<0, 0, 1>;
        return skip(params_, batch, first, limit_);
    }

    /// With the axis known, the hash's first steps stay out of the loop.
    template <uint32_t X, uint32_t Y, uint32_t Z>
    static int skip_along(const Params params, const ColumnBatch& batch, int first,
                          uint32_t limit) {
        for (; first < batch.vectors(); ++first) {
            Vec3<Words> key = params.lattice.key(batch.starts[first]);
            Words lowest = ~0u;
            for (int step = batch.depth; step > 0; --step, key = key + Vec3<Words>{X, Y, Z}) {
                lowest = min(P::lot(params, key), lowest);
            }
            if (any(wins(lowest, limit))) {
                break;
            }
        }
        return first;
    }

    const Params& params_;
    Vec3<float> axis_;
    float chance_;
    uint32_t limit_;  ///< Above a quarter of any lot that wins.
    std::array<float, lane_count> x_{}, y_{}, z_{};
    int count_ = 0;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
