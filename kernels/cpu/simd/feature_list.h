// Gathers the features that touch some bounds, building a vector of cells at a time.
#pragma once

#include <algorithm>

#include "kernels/cpu/simd/slab.h"
#include "kernels/patterns/bins.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class FeatureList {
public:
    using Params = typename P::Params;
    using Feature = typename P::template Feature<float>;
    using Features = typename P::template Feature<Floats>;

    TK_FN FeatureList(const Params& params, void* scratch)
        : params_(params), storage_(*static_cast<Storage*>(scratch)) {}

    /// Replaces the list. False if the features do not fit.
    bool gather(const Slab& cells, const Bounds& bounds) {
        const Params params = params_;  // copies, which stores to the list cannot alias
        const Slab slab = cells;
        const float control = bounds.control;
        count_ = 0;
        const auto add_cells = [&](Vec3<Floats> corner, Floats column) TK_INLINE {
            typename P::template Cell<Floats> cell(params, corner, control);
            const int held = cell.count();
            for (int n = 0; n < held; ++n) {
                const Features features = cell.feature(n);
                const Masks kept =
                    P::touches(params, features, bounds) && column < slab.column_count();
                if (any(kept) && !append(features, slab.rank(corner), lane_bits(kept))) {
                    return false;
                }
            }
            return true;
        };
        // Where most cells are empty, each level of many columns is sifted in one tight loop.
        constexpr int batch = SparsePattern<P> && has_pairs ? 32 : 1;
        for (int first = 0; first < static_cast<int>(slab.column_count());
             first += batch * lane_count) {
            const int count = std::min(
                batch, (static_cast<int>(slab.column_count()) - first - 1) / lane_count + 1);
            const auto column = [&](int i) TK_INLINE {
                return lane_numbers() + static_cast<float>(first + i * lane_count);
            };
            std::array<Vec3<Floats>, batch> starts;
            for (int i = 0; i < count; ++i) {
                starts[i] = slab.start(column(i));
            }
            for (int step = 0; step < slab.depth(); ++step) {
                const Vec3<Floats> lift = splat<Floats>(slab.axis() * static_cast<float>(step));
                uint64_t wanted = 1;
                if constexpr (batch > 1) {
                    wanted = sift(params, std::span(starts.data(), count), lift, control);
                }
                for (; wanted != 0; wanted &= wanted - 1) {
                    const int i = __builtin_ctzll(wanted);
                    if (!add_cells(starts[i] + lift, column(i))) {
                        return false;
                    }
                }
            }
        }
        std::sort(storage_.order.begin(), storage_.order.begin() + count_);
        return true;
    }

    /// The listed features that touch smaller bounds, in order.
    std::span<const Feature* const> cull(const Bounds& bounds) {
        const Bounds own = bounds;
        size_t kept = 0;
        for (int i = 0; i < count_; ++i) {
            const Feature& feature = storage_.features[storage_.order[i].index];
            storage_.culled[kept] = &feature;
            kept += P::touches(params_, feature, own) ? 1 : 0;
        }
        return {storage_.culled.data(), kept};
    }

    /// The same feature in every lane.
    template <class F>
    TK_FN static auto broadcast(const Feature& feature) {
        return broadcast<F>(reinterpret_cast<const float*>(&feature),
                            std::make_index_sequence<fields>());
    }

private:
    /// A cell's features arrive in order, but the cells do not.
    struct Place {
        float cell;
        int index;

        TK_FN bool operator<(const Place& other) const {
            return cell < other.cell || (cell == other.cell && index < other.index);
        }
    };

    static constexpr uint32_t fields = field_count<P::template Feature>;
    static constexpr int capacity =
        feature_scratch_bytes / (sizeof(Feature) + sizeof(Place) + sizeof(void*));

    struct Storage {
        std::array<const Feature*, capacity> culled;
        std::array<Place, capacity> order;
        std::array<Feature, capacity> features;
    };

    template <class F, size_t... Field>
    TK_FN static auto broadcast(const float* values, std::index_sequence<Field...> /*fields*/) {
        return __builtin_bit_cast(typename P::template Feature<F>,
                                  (std::array<F, fields>{F(values[Field])...}));
    }

    /// A bit for each vector of cells in which some cell may hold a feature.
    TK_FN static uint64_t sift(const Params& params, std::span<const Vec3<Floats>> starts,
                               Vec3<Floats> lift, float control) {
        uint64_t found = 0;
        for (size_t i = 0; i < starts.size(); i += 2) {
            const Vec3<FloatPair> corner =
                paired(starts[i] + lift, starts[std::min(i + 1, starts.size() - 1)] + lift);
            const MaskPair holds = P::may_hold(params, corner, control);
            found |= uint64_t{(any(holds.first) ? 1u : 0u) | (any(holds.second) ? 2u : 0u)} << i;
        }
        return found & ((uint64_t{1} << starts.size()) - 1);
    }

    TK_FN bool append(const Features& features, Floats cell, uint32_t lanes) {
        if (count_ + lane_count > capacity) {
            return false;
        }
        using Lanes = std::array<float, lane_count>;
        const auto values = __builtin_bit_cast(std::array<Lanes, fields>, features);
        const auto cells = __builtin_bit_cast(Lanes, cell);
        for (; lanes != 0; lanes &= lanes - 1, ++count_) {
            const int lane = __builtin_ctz(lanes);
            std::array<float, fields> one;
            for (uint32_t field = 0; field < fields; ++field) {
                one[field] = values[field][lane];
            }
            storage_.features[count_] = __builtin_bit_cast(Feature, one);
            storage_.order[count_] = {cells[lane], count_};
        }
        return true;
    }

    const Params& params_;
    Storage& storage_;
    int count_ = 0;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
