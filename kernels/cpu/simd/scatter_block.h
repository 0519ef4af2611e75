// Runs a scatter pattern over a block: gather once, cull for each patch, and shade what remains.
#pragma once

#include "kernels/cpu/simd/feature_list.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class ScatterBlock {
public:
    using Params = typename P::Params;
    using Feature = typename FeatureList<P>::Feature;

    TK_FN ScatterBlock(const Params& params, const Block& block)
        : params_(params),
          block_(block),
          passes_(pass_count<P>(block.wanted)),
          list_(params, block.feature_scratch) {}

    void run() {
        std::array<Patch, (block_side / patch_side) * (block_side / patch_side)> storage{};
        size_t count = 0;
        for_each_patch(*block_.active, [&](int x, int y) TK_INLINE {
            storage[count++] = {texel_at(x, y), bound(texel_at(x, y))};
        });
        const std::span<const Patch> patches(storage.data(), count);

        // A box around a tilted or broken surface can hold far more cells than its parts do.
        Bounds whole = patches[0].bounds;
        for (const Patch& patch : patches) {
            whole = whole.joined(patch.bounds);
        }
        const CellRange<float> cells = P::cells(params_, whole);
        float cells_of_parts = 0;
        for (size_t i = 0; i < count && cells_of_parts < cells.count(); ++i) {
            cells_of_parts += P::cells(params_, patches[i].bounds).count();
        }
        const bool shared = cells.count() <= cells_of_parts &&
                            worth_gathering(cells, cells.count(), neighbour_count(whole),
                                            block_.active->groups * group_width) &&
                            list_.gather(Slab(cells), whole);
        for (const Patch& patch : patches) {
            if (!(shared || gather(patch)) || !shade(patch)) {
                search_each(patch);
            }
        }
    }

private:
    using Widest = std::conditional_t<has_pairs, FloatPair, Floats>;

    struct Patch {
        int texel;
        Bounds bounds;
    };

    /// `locate` never reverses an axis, so it is enough to locate two corners.
    Bounds bound(int texel) const {
        const Block io = block_;
        const Extent x = extent(io.x, texel);
        const Extent y = extent(io.y, texel);
        const Extent z = extent(io.z, texel);
        return {P::locate(params_, Point<float>{{x.low, y.low, z.low}, 0}).position,
                P::locate(params_, Point<float>{{x.high, y.high, z.high}, 0}).position,
                extent(io.control, texel).high};
    }

    TK_FN float neighbour_count(const Bounds& bounds) const {
        return P::neighbours(params_, Point<float>{bounds.low, bounds.control}).count();
    }

    /// Measures the patch against the plane through three of its corners.
    TK_FN Slab slab_around(const Patch& patch, const CellRange<float>& cells,
                           float distance) const {
        const Block io = block_;
        const auto within = [&](int x, int y) {
            return P::locate(params_, io.read(patch.texel + texel_at(x, y))).position -
                   splat<Floats>(cells.first);
        };
        const auto lane = [](Vec3<Floats> v, int i) {
            return Vec3<float>{one_lane(v.x, i), one_lane(v.y, i), one_lane(v.z, i)};
        };
        const Vec3<float> origin = lane(within(0, 0), 0);
        const Vec3<float> normal =
            cross(lane(within(patch_side - lane_count, 0), lane_count - 1) - origin,
                  lane(within(0, patch_side - 1), 0) - origin);
        if (!(length(normal) > 1e-6f)) {
            return Slab(cells);
        }
        Floats low = largest_float;
        Floats high = -largest_float;
        for (int y = 0; y < patch_side; ++y) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const Floats height = dot(within(x, y), splat<Floats>(normal));
                low = min(height, low);
                high = max(height, high);
            }
        }
        return {cells, normal, least_lane(low), greatest_lane(high), distance};
    }

    bool gather(const Patch& patch) {
        const CellRange<float> cells = P::cells(params_, patch.bounds);
        Slab slab(cells);
        if constexpr (requires { params_.reach; }) {
            if (params_.reach.is_solid()) {
                slab = slab_around(patch, cells, params_.reach.before.z);
            }
        }
        return worth_gathering(cells, slab.count(), neighbour_count(patch.bounds),
                               patch_side * patch_side) &&
               list_.gather(slab, patch.bounds);
    }

    /// Does nothing and gives false where so many features remain that a search is quicker.
    bool shade(const Patch& patch) {
        const auto features = list_.cull(patch.bounds);
        // Building a feature costs about as much as applying five.
        const float searched = neighbour_count(patch.bounds) *
                               static_cast<float>(P::per_cell(params_, patch.bounds.control));
        if (static_cast<float>(features.size()) > 6 * searched) {
            return false;
        }
        // With the list known to be empty, the compiler works out most patterns' outputs once.
        if (features.empty()) {
            apply_each<Floats>(patch, {});
        } else if constexpr (NearestPattern<P>) {
            return apply_nearest(patch, features);
        } else {
            apply_each<std::conditional_t<ChainedPattern<P>, Widest, Floats>>(patch, features);
        }
        return true;
    }

    /// Calls `apply(point, state)` for each active vector of the patch. A pair takes two rows.
    template <class F, class Apply>
    TK_FN void for_each_vector(const Params& params, const Patch& patch, Apply apply) const {
        constexpr bool is_pair = std::same_as<F, FloatPair>;
        const int first = patch.texel;
        const Block io = block_;  // a copy, which stores to the buffers cannot alias
        for (int y = 0; y < patch_side; y += is_pair ? 2 : 1) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const int texel = first + texel_at(x, y);
                const int column = texel % block_side;
                const int row = texel / block_side;
                if (io.is_active(column, row) || (is_pair && io.is_active(column, row + 1))) {
                    const Point<F> point = P::locate(params, io.read<F>(texel));
                    typename P::template State<F> state;
                    apply(point, state);
                    io.write(texel, P::finish(params, point, state));
                }
            }
        }
    }

    template <class F>
    TK_FN void apply_each(const Patch& patch, std::span<const Feature* const> features) const {
        const Params params = params_;
        const int passes = RefiningPattern<P> ? passes_ : 1;
        for_each_vector<F>(params, patch, [&](const Point<F>& point, auto& state) TK_INLINE {
            for (int pass = 0; pass < passes; ++pass) {
                for (const Feature* const feature : features) {
                    apply_in_pass<P>(pass, params, list_.template broadcast<F>(*feature), point,
                                     state);
                }
            }
        });
    }

    /// False if there are too many features to rank.
    TK_FN bool apply_nearest(const Patch& patch, std::span<const Feature* const> features) const {
        struct Ranked {
            const Feature* feature;
            float least;
        };
        std::array<Ranked, 1024> contenders, by_distance;
        if (features.size() > contenders.size()) {
            return false;
        }
        Vec2<float> best{largest_float, largest_float};  // the two lowest of the greatest distances
        for (size_t i = 0; i < features.size(); ++i) {
            const auto [least, greatest] = P::distances(*features[i], patch.bounds);
            best = {min(greatest, best.x), min(max(greatest, best.x), best.y)};
            contenders[i] = {features[i], least - cull_slack};
            size_t place = i;
            for (; passes_ > 1 && place > 0 && by_distance[place - 1].least > contenders[i].least;
                 --place) {
                by_distance[place] = by_distance[place - 1];
            }
            by_distance[place] = contenders[i];
        }
        size_t count = 0;
        for (size_t i = 0; i < features.size(); ++i) {
            contenders[count] = contenders[i];
            count += contenders[i].least <= best.y ? 1 : 0;
        }

        const Params params = params_;
        const size_t refiners = passes_ > 1 ? features.size() : 0;
        for_each_vector<Widest>(
            params, patch, [&](const Point<Widest>& point, auto& state) TK_INLINE {
                for (size_t i = 0; i < count; ++i) {
                    P::apply(params, list_.template broadcast<Widest>(*contenders[i].feature),
                             point, state);
                }
                // Looking after every few keeps the test off the chain of roots and quotients.
                for (size_t i = 0; i < refiners; ++i) {
                    if (i % 3 == 0 && i > 3 &&
                        all(P::refining_reach(state) < by_distance[i].least)) {
                        break;
                    }
                    P::refine(params, list_.template broadcast<Widest>(*by_distance[i].feature),
                              point, state);
                }
            });
        return true;
    }

    void search_each(const Patch& patch) const {
        const Params params = params_;
        const Block io = block_;
        for (int y = 0; y < patch_side; ++y) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const int texel = patch.texel + texel_at(x, y);
                if (io.is_active(texel % block_side, texel / block_side)) {
                    io.write(texel, search<P>(params, P::locate(params, io.read(texel)), passes_));
                }
            }
        }
    }

    const Params& params_;
    const Block& block_;
    int passes_;
    FeatureList<P> list_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
