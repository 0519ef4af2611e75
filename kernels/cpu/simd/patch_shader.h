// Applies a list of features to the active texels of a patch.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/cpu/simd/nearest_sites.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Calls `visit<output>()` for each, so that the compiler keeps only the work for that one.
template <class Visitor>
TK_FN void for_each_output(Visitor visit) {
    [&]<int... Output>(std::integer_sequence<int, Output...> /*outputs*/) TK_INLINE {
        (visit.template operator()<Output>(), ...);
    }
    (std::make_integer_sequence<int, max_values>());
}

/// One feature at a time goes down each column of points. The compiler then works out once what
/// depends on the feature alone, and in a `Separable` block, on all but y.
template <class P, bool Separable>
class PatchShader {
public:
    using Params = typename P::Params;

    TK_FN PatchShader(const Params& params, const Block& block)
        : params_(params), block_(block), active_(rows_of_columns(*block.active)) {}

    /// False if there are too many features.
    bool shade(Patch patch, const Bounds& bounds, PackedList<P> features) {
        if (features.empty() && !WarpingPattern<P>) {
            fill(patch);
            return true;
        }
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
    static constexpr bool is_paired = has_pairs && ChainedPattern<P>;
    using F = std::conditional_t<is_paired, FloatPair, Floats>;
    using State = typename P::template State<F>;
    /// A pair's second vector is in the next row.
    static constexpr int column_slots = is_paired ? patch_side / 2 : patch_side;

    struct Slot {
        std::conditional_t<Separable, F, Point<F>>
            own;  ///< What it does not share with its column.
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

    TK_FN static Point<F> point_of(const Point<Floats>& top, const Slot& slot) {
        if constexpr (!Separable) {
            return slot.own;
        } else if constexpr (is_paired) {
            const auto [x, y, z] = top.position;
            return {{{x, x}, slot.own, {z, z}}, {top.control, top.control}};
        } else {
            return {{top.position.x, slot.own, top.position.z}, top.control};
        }
    }

    /// Calls `visit(point, slot)`.
    template <class Visitor>
    TK_FN void for_each_slot(Visitor visit) {
#pragma GCC unroll 1
        for (Column& column : columns_) {
            const Point<Floats> top = column.top;
            for (Slot& slot : column.used) {
                visit(point_of(top, slot), slot);
            }
        }
    }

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

    [[gnu::noinline]] void read(Patch patch) {
        const Params params = params_;  // copies, which stores to the points cannot alias
        const Block io = block_;
        const auto at = [](const Input& input, size_t texel) TK_INLINE -> F {
            const float* const first = input.data + (texel & input.mask);
            if constexpr (is_paired) {
                return {load(first), load(first + (block_side & input.mask))};
            } else {
                return load(first);
            }
        };
        int x = patch.x();
        for (Column& column : columns_) {
            uint64_t rows = active_[x / lane_count] & ((uint64_t{1} << patch_side) - 1)
                                                          << patch.y();
            rows = is_paired ? (rows | rows >> 1) & 0x5555555555555555 : rows;
            column.top = P::locate(params, io.read(texel_at(x, patch.y())));
            Slot* slot = column.slots.data();
            for (; rows != 0; rows &= rows - 1, ++slot) {
                const size_t texel = texel_at(x, __builtin_ctzll(rows));
                const Point<F> point =
                    P::locate(params, Point<F>{{at(io.x, texel), at(io.y, texel), at(io.z, texel)},
                                               at(io.control, texel)});
                if constexpr (Separable) {
                    slot->own = point.position.y;
                } else {
                    slot->own = point;
                }
                slot->state = {};
                slot->texel = texel;
            }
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
        // An output may have room for only its first row, if no other is active.
        const int below = block_.active->end_row() > 1 ? block_side : 0;
        for_each_output([&]<int Output>() TK_INLINE {
            float* const output = block_.outputs[Output];
            if (output == nullptr) {
                return;
            }
            for_each_slot([&](const Point<F>& point, const Slot& slot) TK_INLINE {
                const F value = P::finish(params, point, slot.state)[Output];
                float* const to = output + slot.texel;
                if constexpr (is_paired) {
                    store(value.second, to + below);
                    store(value.first, to);
                } else {
                    store(value, to);
                }
            });
        });
    }

    const Params& params_;
    const Block& block_;
    ColumnRows active_;
    std::array<Column, patch_side / lane_count> columns_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
