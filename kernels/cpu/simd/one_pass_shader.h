// Applies two features at most in a single pass over the texels, with each state in registers.
#pragma once

#include "kernels/cpu/simd/feature_packs.h"
#include "kernels/cpu/simd/point_columns.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P, bool Separable>
class OnePassShader {
public:
    using Params = typename P::Params;
    using Points = PointColumns<P, Separable>;

    TK_FN OnePassShader(const Params& params, const Block& block, const Points& points)
        : params_(params), block_(block), points_(points) {}

    /// False if there are too many features.
    TK_FN bool shade(Patch patch, PackedList<P> features) const {
        if (features.empty() && !WarpingPattern<P>) {
            fill(patch);
            return true;
        }
        return shade_few({patch.x(), patch_side / lane_count, patch.rows()}, features);
    }

    /// The same for all the patches at once, where that is quicker. A warping pattern has work to
    /// do even where culling would leave nothing.
    TK_FN bool shade_block(PackedList<P> features) const {
        return WarpingPattern<P> && shade_few({0, block_side / lane_count, ~uint64_t{0}}, features);
    }

private:
    using F = typename Points::F;
    using State = typename P::template State<F>;

    struct Area {
        int x, columns;
        uint64_t rows;
    };

    /// Large features would gain little from it, and take long to compile.
    static constexpr size_t most_in_one_pass =
        has_pairs && !NearestPattern<P> && Packed<P>::fields < 12 ? 2 : 0;

    /// Gives a patch with no features its values.
    [[gnu::noinline]] void fill(Patch patch) const {
        const Values<Floats> values =
            P::finish(params_, Point<Floats>{{0.0f, 0.0f, 0.0f}, 0.0f}, {});
        const int end = std::min(block_.active->end_row() - patch.y(), patch_side);
        for_each_output([&]<int Output>() TK_INLINE {
            if (float* const output = block_.outputs[Output]; output != nullptr) {
                float* const first = output + patch.texel();
                for (int y = 0; y < end; ++y) {
                    for (int x = 0; x < patch_side; x += lane_count) {
                        store(values[Output], first + texel_at(x, y));
                    }
                }
            }
        });
    }

    /// Calls `work(params)` with a copy, of which the compiler knows as much as it can.
    template <class Work>
    TK_FN void with_params(Work work) const {
        if constexpr (requires { P::in_cases(params_, work); }) {
            P::in_cases(params_, work);
        } else {
            work(Params(params_));
        }
    }

    /// With few features, one pass does it all. False if there are more.
    template <size_t Count = WarpingPattern<P> ? 0 : 1>
    TK_FN bool shade_few(Area area, PackedList<P> features) const {
        if constexpr (Count > most_in_one_pass) {
            return false;
        } else if (features.size() != Count) {
            return shade_few<Count + 1>(area, features);
        } else {
            shade_in_one_pass(area, features, std::make_index_sequence<Count>());
            return true;
        }
    }

    template <size_t... N>
    [[gnu::noinline]] void shade_in_one_pass(Area area, [[maybe_unused]] PackedList<P> packed,
                                             std::index_sequence<N...> /*numbers*/) const {
        const Block io = block_;  // a copy, which stores cannot alias
        const int below = points_.to_second_row();
        [[maybe_unused]] const std::array<typename P::template Feature<F>, sizeof...(N)> features{
            packed[N].template in_lanes<F>()...};
        with_params([&](const Params& params) TK_INLINE {
            for (int i = 0; i < area.columns; ++i) {
                points_.read_column(params, io, area.rows, area.x + i * lane_count,
                                    [&](const Point<F>& point, size_t texel) TK_INLINE {
                                        State state;
                                        (P::apply(params, features[N], point, state), ...);
                                        for_each_output([&]<int Output>() TK_INLINE {
                                            if (io.outputs[Output] != nullptr) {
                                                Points::put(P::finish(params, point, state)[Output],
                                                            io.outputs[Output] + texel, below);
                                            }
                                        });
                                    });
            }
        });
    }

    const Params& params_;
    const Block& block_;
    const Points& points_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
