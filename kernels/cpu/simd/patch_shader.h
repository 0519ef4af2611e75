// Applies a list of features to the active texels of a patch, keeping a state for each.
#pragma once

#include "kernels/cpu/simd/nearest_sites.h"
#include "kernels/cpu/simd/point_columns.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// One feature at a time goes down each column of points. The compiler then works out once what
/// depends on the feature alone, and in a `Separable` block, on all but y.
template <class P, bool Separable>
class PatchShader {
public:
    using Params = typename P::Params;
    using Points = PointColumns<P, Separable>;

    TK_FN PatchShader(const Params& params, const Block& block, const Points& points)
        : params_(params), block_(block), points_(points) {}

    /// False if there are too many features.
    bool shade(Patch patch, const Bounds& bounds, PackedList<P> features) {
        read(patch);
        if constexpr (NearestPattern<P>) {
            if (features.empty() || features.size() > NearestSites<P>::capacity) {
                return false;
            }
            apply_nearest(bounds, features);
        } else {
            for (const Packed<P> feature : features) {
                apply(feature);
            }
        }
        write();
        return true;
    }

private:
    using F = typename Points::F;
    using State = typename P::template State<F>;
    /// A pair's second vector is in the next row.
    static constexpr int column_slots = Points::is_paired ? patch_side / 2 : patch_side;

    struct Slot {
        typename Points::Own own;
        State state;
        size_t texel;
    };

    struct Column {
        TK_FN Column() {}  // NOLINT(modernize-use-equals-default): that would be deleted

        Point<Floats> top;
        std::span<Slot> used;
        union {  // left unset until a patch needs them
            std::array<Slot, column_slots> slots;
        };
    };

    /// Calls `visit(point, slot)`.
    template <class Visitor>
    TK_FN void for_each_slot(Visitor visit) {
#pragma GCC unroll 1
        for (Column& column : columns_) {
            const Point<Floats> top = column.top;
            for (Slot& slot : column.used) {
                visit(Points::point_of(top, slot.own), slot);
            }
        }
    }

    [[gnu::noinline]] void read(Patch patch) {
        const Params params = params_;
        const Block io = block_;
        int x = patch.x();
        for (Column& column : columns_) {
            column.top = P::locate(params, io.read(x));
            Slot* slot = column.slots.data();
            points_.read_column(params, io, patch.rows(), x,
                                [&](const Point<F>& point, size_t texel) TK_INLINE {
                                    if constexpr (Separable) {
                                        slot->own = point.position.y;
                                    } else {
                                        slot->own = point;
                                    }
                                    slot->state = {};
                                    slot++->texel = texel;
                                });
            column.used = {column.slots.data(), slot};
            x += lane_count;
        }
    }

    [[gnu::noinline]] void apply(Packed<P> packed) {
        const Params params = params_;
        const auto feature = packed.template in_lanes<F>();
        for_each_slot([&](const Point<F>& point, Slot& slot)
                          TK_INLINE { P::apply(params, feature, point, slot.state); });
    }

    [[gnu::noinline]] void refine(Packed<P> packed) {
        const Params params = params_;
        const auto site = packed.template in_lanes<F>();
        for_each_slot([&](const Point<F>& point, Slot& slot)
                          TK_INLINE { P::refine(params, site, point, slot.state); });
    }

    [[gnu::noinline]] void apply_nearest(const Bounds& bounds, PackedList<P> features) {
        const NearestSites<P> sites(features, bounds, block_.wanted);
        for (const Packed<P> site : sites.contenders()) {
            apply(site);
        }
        std::array<std::span<Slot>, patch_side / lane_count> whole;
        for (size_t i = 0; i < whole.size(); ++i) {
            whole[i] = columns_[i].used;
        }
        const auto neighbours = sites.neighbours();
        for (size_t n = 0; n < neighbours.size() && (n < 4 || trim(neighbours[n].least)); ++n) {
            refine(neighbours[n].site);
        }
        for (size_t i = 0; i < whole.size(); ++i) {
            columns_[i].used = whole[i];
        }
    }

    /// Drops from each column's ends the slots that no site so far away matters to. False if none
    /// is left.
    TK_FN bool trim(float distance) {
        const auto is_settled = [&](const Slot& slot) TK_INLINE {
            return all(P::refining_reach(slot.state) < distance);
        };
        bool has_any = false;
        for (Column& column : columns_) {
            while (!column.used.empty() && is_settled(column.used.front())) {
                column.used = column.used.subspan(1);
            }
            while (!column.used.empty() && is_settled(column.used.back())) {
                column.used = column.used.first(column.used.size() - 1);
            }
            has_any = has_any || !column.used.empty();
        }
        return has_any;
    }

    [[gnu::noinline]] void write() {
        const Params params = params_;
        const int below = points_.to_second_row();
        for_each_output([&]<int Output>() TK_INLINE {
            if (float* const output = block_.outputs[Output]; output != nullptr) {
                for_each_slot([&](const Point<F>& point, const Slot& slot) TK_INLINE {
                    Points::put(P::finish(params, point, slot.state)[Output], output + slot.texel,
                                below);
                });
            }
        });
    }

    const Params& params_;
    const Block& block_;
    const Points& points_;
    std::array<Column, patch_side / lane_count> columns_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
