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
        : params_(params), block_(block), active_(rows_of_columns(*block.active)) {
        const Params own = params;
        const Input y = block.y;
        for (size_t row = 0; row < heights_.size(); ++row) {
            heights_[row] =
                P::locate(own, Point<Floats>{{0.0f, y.at(texel_at(0, static_cast<int>(row))), 0.0f},
                                             0.0f})
                    .position.y;
        }
    }

    /// False if there are too many features.
    bool shade(Patch patch, const Bounds& bounds, PackedList<P> features) {
        if (features.empty() && !WarpingPattern<P>) {
            fill(patch);
            return true;
        }
        if (shade_few(Area::of(patch), features)) {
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

    /// The same for all the patches at once, where that is quicker. A warping pattern has work to
    /// do even where culling would leave nothing.
    bool shade_block(PackedList<P> features) const {
        return WarpingPattern<P> && shade_few({0, block_side / lane_count, ~uint64_t{0}}, features);
    }

private:
    struct Area {
        int x, columns;
        uint64_t rows;

        TK_FN static Area of(Patch patch) {
            return {patch.x(), patch_side / lane_count,
                    ((uint64_t{1} << patch_side) - 1) << patch.y()};
        }
    };

    static constexpr bool is_paired = has_pairs && ChainedPattern<P>;
    using F = std::conditional_t<is_paired, FloatPair, Floats>;
    using State = typename P::template State<F>;
    /// A pair's second vector is in the next row.
    static constexpr int column_slots = is_paired ? patch_side / 2 : patch_side;

    /// Large features would gain little from it, and take long to compile.
    static constexpr size_t most_in_one_pass =
        has_pairs && !NearestPattern<P> && Packed<P>::fields < 12 ? 2 : 0;

    /// What a point does not share with its column.
    using Own = std::conditional_t<Separable, F, Point<F>>;

    struct Slot {
        Own own;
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

    TK_FN static Point<F> point_of(const Point<Floats>& top, const Own& own) {
        if constexpr (!Separable) {
            return own;
        } else if constexpr (is_paired) {
            const auto [x, y, z] = top.position;
            return {{{x, x}, own, {z, z}}, {top.control, top.control}};
        } else {
            return {{top.position.x, own, top.position.z}, top.control};
        }
    }

    /// Calls `visit(point, slot)`.
    template <class Visitor>
    TK_FN void for_each_slot(Visitor visit) {
#pragma GCC unroll 1
        for (Column& column : columns_) {
            const Point<Floats> top = column.top;
            for (Slot& slot : column.used) {
                visit(point_of(top, slot.own), slot);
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

    /// Calls `visit(point, texel)` for the active texels in some rows of a column.
    template <class Visitor>
    TK_FN void read_column(const Params& params, const Block& io, uint64_t within, int x,
                           Visitor visit) const {
        [[maybe_unused]] const auto at = [](const Input& input, size_t texel) TK_INLINE -> F {
            const float* const first = input.data + (texel & input.mask);
            if constexpr (is_paired) {
                return {load(first), load(first + (block_side & input.mask))};
            } else {
                return load(first);
            }
        };
        const Point<Floats> top = P::locate(params, io.read(x));
        uint64_t rows = active_[x / lane_count] & within;
        for (rows = is_paired ? (rows | rows >> 1) & 0x5555555555555555 : rows; rows != 0;
             rows &= rows - 1) {
            const size_t row = __builtin_ctzll(rows);
            const size_t texel = row * block_side + x;
            if constexpr (!Separable) {
                const Vec3<F> position{at(io.x, texel), at(io.y, texel), at(io.z, texel)};
                visit(P::locate(params, Point<F>{position, at(io.control, texel)}), texel);
            } else if constexpr (is_paired) {
                visit(point_of(top, {heights_[row], heights_[row + 1]}), texel);
            } else {
                visit(point_of(top, heights_[row]), texel);
            }
        }
    }

    /// An output may have room for only its first row, if no other is active.
    TK_FN int to_second_row() const { return block_.active->end_row() > 1 ? block_side : 0; }

    TK_FN static void put(F value, float* to, int below) {
        if constexpr (is_paired) {
            store(value.second, to + below);
            store(value.first, to);
        } else {
            store(value, to);
        }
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
        const int below = to_second_row();
        [[maybe_unused]] const std::array<typename P::template Feature<F>, sizeof...(N)> features{
            packed[N].template in_lanes<F>()...};
        with_params([&](const Params& params) TK_INLINE {
            for (int i = 0; i < area.columns; ++i) {
                read_column(params, io, area.rows, area.x + i * lane_count,
                            [&](const Point<F>& point, size_t texel) TK_INLINE {
                                State state;
                                (P::apply(params, features[N], point, state), ...);
                                for_each_output([&]<int Output>() TK_INLINE {
                                    if (io.outputs[Output] != nullptr) {
                                        put(P::finish(params, point, state)[Output],
                                            io.outputs[Output] + texel, below);
                                    }
                                });
                            });
            }
        });
    }

    [[gnu::noinline]] void read(Patch patch) {
        const Params params = params_;
        const Block io = block_;
        int x = patch.x();
        for (Column& column : columns_) {
            column.top = P::locate(params, io.read(x));
            Slot* slot = column.slots.data();
            read_column(params, io, Area::of(patch).rows, x,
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
        const int below = to_second_row();
        for_each_output([&]<int Output>() TK_INLINE {
            if (float* const output = block_.outputs[Output]; output != nullptr) {
                for_each_slot([&](const Point<F>& point, const Slot& slot) TK_INLINE {
                    put(P::finish(params, point, slot.state)[Output], output + slot.texel, below);
                });
            }
        });
    }

    const Params& params_;
    const Block& block_;
    ColumnRows active_;
    std::array<Floats, Separable ? block_side : 0> heights_;  ///< Each row's y, located.
    std::array<Column, patch_side / lane_count> columns_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
