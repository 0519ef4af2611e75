// Runs a scatter pattern over a block: gather once, cull for each patch, and shade what remains.
#pragma once

#include "kernels/cpu/feature_list.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class ScatterBlock {
public:
    using Params = typename P::Params;

    TK_FN ScatterBlock(const Params& params, const Block& block, const Ports& ports)
        : params_(params),
          block_(block),
          ports_(ports),
          passes_(pass_count<P>(ports.outputs)),
          list_(params, block.feature_scratch) {}

    void run() {
        std::array<Patch, (block_side / patch_side) * (block_side / patch_side)> storage{};
        size_t count = 0;
        for (int y = 0; y < block_.height; y += patch_side) {
            for (int x = 0; x < block_.width; x += patch_side) {
                storage[count++] = {texel_at(x, y), bound(texel_at(x, y))};
            }
        }
        const std::span<const Patch> patches(storage.data(), count);

        // A box around a tilted or broken surface can hold far more cells than its parts do.
        Bounds whole = patches[0].bounds;
        float cells_of_parts = 0;
        for (const Patch& patch : patches) {
            whole = whole.joined(patch.bounds);
            cells_of_parts += P::cells(params_, patch.bounds).count();
        }
        const bool shared = P::cells(params_, whole).count() <= cells_of_parts &&
                            gather(whole, block_.width * block_.height);
        for (const Patch& patch : patches) {
            if (!(shared || gather(patch.bounds, patch_side * patch_side)) || !shade(patch)) {
                search_each(patch);
            }
        }
    }

private:
    struct Patch {
        int texel;
        Bounds bounds;
    };

    struct Extent {
        float low, high;
    };

    /// NaN counts as the lowest value, which is where `locate` puts it.
    TK_FN static Extent extent(const Input& input, int texel) {
        Floats low = largest_float;
        Floats high = -largest_float;
        for (int y = 0; y < distinct_rows(input.varies(), patch_side); ++y) {
            for (int x = 0; x < distinct_columns(input.varies(), patch_side); x += lane_count) {
                const Floats value = max(input.at(texel + texel_at(x, y)), -largest_float);
                low = min(value, low);
                high = max(value, high);
            }
        }
        return {least_lane(low), greatest_lane(high)};
    }

    /// `locate` never reverses an axis, so it is enough to locate two corners.
    Bounds bound(int texel) const {
        const PatternIo io(block_, ports_);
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

    bool gather(const Bounds& bounds, int texels) {
        const CellRange<float> cells = P::cells(params_, bounds);
        return worth_gathering(cells, neighbour_count(bounds), texels) &&
               list_.gather(cells, bounds);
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
        const Params params = params_;  // a copy, which stores to the buffers cannot alias
        const PatternIo io(block_, ports_);
        const int passes = RefiningPattern<P> ? passes_ : 1;
        for (int y = 0; y < patch_side; ++y) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const int texel = patch.texel + texel_at(x, y);
                const Point<Floats> point = P::locate(params, io.read(texel));
                typename P::template State<Floats> state;
                for (int pass = 0; pass < passes; ++pass) {
                    for (const auto* feature : features) {
                        apply_in_pass<P>(pass, params, list_.splat(*feature), point, state);
                    }
                }
                io.write(texel, P::finish(params, point, state));
            }
        }
        return true;
    }

    void search_each(const Patch& patch) const {
        const Params params = params_;
        const PatternIo io(block_, ports_);
        for (int y = 0; y < patch_side; ++y) {
            for (int x = 0; x < patch_side; x += lane_count) {
                const int texel = patch.texel + texel_at(x, y);
                io.write(texel, search<P>(params, P::locate(params, io.read(texel)), passes_));
            }
        }
    }

    const Params& params_;
    const Block& block_;
    const Ports& ports_;
    int passes_;
    FeatureList<P> list_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
