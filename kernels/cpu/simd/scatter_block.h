// Runs a scatter pattern over a block: gather once, cull for each patch, and shade what remains.
#pragma once

#include "kernels/cpu/simd/feature_list.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class ScatterBlock {
public:
    using Params = typename P::Params;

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
            apply_each(patch, {});
        } else {
            apply_each(patch, features);
        }
        return true;
    }

    TK_FN void apply_each(const Patch& patch,
                          std::span<const typename FeatureList<P>::Feature* const> features) const {
        const Params params = params_;  // copies, which stores to the buffers cannot alias
        const int first = patch.texel;
        const Block io = block_;
        const int passes = RefiningPattern<P> ? passes_ : 1;
        for (int y = 0; y < patch_side; ++y) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const int texel = first + texel_at(x, y);
                if (!io.is_active(texel % block_side, texel / block_side)) {
                    continue;
                }
                const Point<Floats> point = P::locate(params, io.read(texel));
                typename P::template State<Floats> state;
                for (int pass = 0; pass < passes; ++pass) {
                    for (const auto* feature : features) {
                        apply_in_pass<P>(pass, params, list_.broadcast(*feature), point, state);
                    }
                }
                io.write(texel, P::finish(params, point, state));
            }
        }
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
