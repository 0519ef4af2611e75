// Runs a scatter pattern over a block: gather once, cull for each patch, and shade what remains.
#pragma once

#include "kernels/cpu/simd/feature_list.h"
#include "kernels/cpu/simd/one_pass_shader.h"
#include "kernels/cpu/simd/patch_bounds.h"
#include "kernels/cpu/simd/patch_shader.h"
#include "kernels/cpu/simd/shell.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class ScatterBlock {
public:
    using Params = typename P::Params;

    TK_FN ScatterBlock(const Params& params, const Block& block)
        : params_(params),
          block_(block),
          inputs_(block),
          list_(params, block.job->feature_scratch) {}

    /// False, with nothing written, if no feature touches the block.
    bool run() {
        const Bounds whole = located(inputs_.of(block_.patches));
        const bool is_shared = reuse_features(whole) || gather_once(whole) || gather_shell(whole);
        if (is_shared && list_.features().empty()) {
            return false;
        }
        if (has_pairs && block_.is_separable()) {
            shade<has_pairs>(is_shared);
        } else {
            shade<false>(is_shared);
        }
        return true;
    }

private:
    template <bool Separable>
    void shade(bool is_shared) {
        const PointColumns<P, Separable> points(params_, block_);
        const OnePassShader<P, Separable> one_pass(params_, block_, points);
        PatchShader<P, Separable> shader(params_, block_, points);
        if (is_shared && one_pass.shade_block(list_.features())) {
            return;
        }
        const FeaturePacks<P> shared = is_shared ? list_.copy() : FeaturePacks<P>{};
        for_each_patch(block_.patches, [&](Patch patch) TK_INLINE {
            const Bounds bounds = located(inputs_.of(patch));
            if (is_shared) {
                list_.cull(shared, bounds);
            }
            if (!(is_shared || gather(patch, bounds)) || is_search_quicker(bounds) ||
                !(one_pass.shade(patch, list_.features()) ||
                  shader.shade(patch, bounds, list_.features()))) {
                search_each(patch);
            }
        });
    }

    /// `locate` never reverses an axis, so it is enough to locate two corners.
    TK_FN Bounds located(const Bounds& bounds) const {
        return {P::locate(params_, Point<float>{bounds.low, 0}).position,
                P::locate(params_, Point<float>{bounds.high, 0}).position, bounds.control};
    }

    TK_FN bool reuse_features(const Bounds& whole) {
        KeptFeatures& kept = *block_.job->kept;
        if (kept.uses == 0 || !kept.bounds.holds(whole)) {
            return false;
        }
        kept.uses = std::min(kept.uses + 1, block_texels);
        list_.cull({kept.fields.data(), kept.count}, whole);
        return true;
    }

    /// False if each patch had better gather for itself.
    bool gather_once(const Bounds& whole) {
        // A box around a tilted or broken surface can hold far more cells than its parts do.
        const CellRange<float> cells = P::cells(params_, whole);
        float cells_of_parts = 0;
        for_each_patch(block_.patches, [&](Patch patch) TK_INLINE {
            if (cells_of_parts < cells.count()) {
                cells_of_parts += P::cells(params_, located(inputs_.of(patch))).count();
            }
        });
        return cells.count() <= cells_of_parts &&
               worth_gathering(cells, cells.count(), neighbour_count(whole),
                               block_.active->groups * group_width) &&
               (gather_to_keep(whole, cells.count()) || list_.gather(Slab(cells), whole));
    }

    bool gather_shell(const Bounds& whole) {
        if constexpr (requires { params_.reach; }) {
            const Vec3<float> scale = params_.lattice.scale;
            // So near the origin, no point is clamped or NaN.
            if (!params_.reach.is_solid() || scale.x != scale.y || scale.x != scale.z ||
                length(whole.low) + length(whole.high) >= lattice_extent) {
                return false;
            }
            const Interval radii = radii_if_close(block_, scale.x);
            const float reach = params_.reach.before.z;
            const CellRange<float> cells = P::cells(params_, whole);
            Shell shell(cells, radii.low - reach, radii.high + reach);
            if (radii.high - radii.low > thin_shell || !shell.fits()) {
                return false;
            }
            for_each_patch(block_.patches, [&](Patch patch) TK_INLINE {
                shell.add(P::cells(params_, located(inputs_.of(patch))));
            });
            return worth_gathering(cells, shell.count(), neighbour_count(whole),
                                   block_.active->groups * group_width) &&
                   list_.gather(shell, whole);
        }
        return false;
    }

    /// Gathers for the blocks around too where cells are coarse, and else for the other samples.
    bool gather_to_keep(const Bounds& whole, float own_cells) {
        KeptFeatures& kept = *block_.job->kept;
        if (kept.uses > 0) {
            kept.backoff.note(kept.uses > 2);
            kept.uses = 0;
        }
        if (!kept.backoff.is_worth_trying()) {
            return false;
        }
        for (const float margin : {6.0f, 1.0f / 16}) {
            const Vec3<float> more = whole.half_size() * margin;
            const Bounds wider{whole.low - more, whole.high + more, whole.control};
            const CellRange<float> cells = P::cells(params_, wider);
            if (cells.count() > min(4 * own_cells, 4096.0f)) {
                continue;
            }
            if (!list_.gather(Slab(cells), wider) ||
                (list_.features().size() + lane_count) * Packed<P>::fields > kept.fields.size()) {
                break;
            }
            kept.bounds = wider;
            kept.count = FeaturePacks<P>::of(list_.features(), kept.fields.data()).count;
            kept.uses = 1;
            list_.cull({kept.fields.data(), kept.count}, whole);
            return true;
        }
        kept.backoff.note(false);
        return false;
    }

    TK_FN float neighbour_count(const Bounds& bounds) const {
        return P::neighbours(params_, Point<float>{bounds.low, bounds.control}).count();
    }

    bool gather(Patch patch, const Bounds& bounds) {
        const CellRange<float> cells = P::cells(params_, bounds);
        Slab slab(cells);
        if constexpr (requires { params_.reach; }) {
            if (params_.reach.is_solid()) {
                slab = slab_around(block_, patch, params_.lattice, cells, params_.reach.before.z);
            }
        }
        return worth_gathering(cells, slab.count(), neighbour_count(bounds),
                               patch_side * patch_side) &&
               list_.gather(slab, bounds);
    }

    /// Building a feature costs about as much as applying five.
    TK_FN bool is_search_quicker(const Bounds& bounds) const {
        const auto listed = static_cast<float>(list_.features().size());
        return listed > 6 && listed > 6 * neighbour_count(bounds) *
                                          static_cast<float>(P::per_cell(params_, bounds.control));
    }

    [[gnu::noinline]] void search_each(Patch patch) const {
        const Params params = params_;
        const Block io = block_;
        const int passes = pass_count<P>(io.wanted);
        for (int y = patch.y(); y < patch.y() + patch_side; ++y) {
            for (int x = patch.x(); x < patch.x() + patch_side; x += lane_count) {
                if (io.is_active(x, y)) {
                    const int texel = texel_at(x, y);
                    io.write(texel, search<P>(params, P::locate(params, io.read(texel)), passes));
                }
            }
        }
    }

    const Params& params_;
    const Block& block_;
    PatchBounds inputs_;
    FeatureList<P> list_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
