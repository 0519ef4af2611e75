// Gathers the features that touch some bounds, building a vector of cells at a time.
#pragma once

#include "kernels/cpu/block.h"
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
    bool gather(const CellRange<float>& cells, const Bounds& bounds) {
        count_ = 0;
        const auto total = static_cast<int>(cells.count());
        for (int first = 0; first < total; first += lane_count) {
            const Floats index = lane_numbers() + static_cast<float>(first);
            typename P::template Cell<Floats> cell(params_, cells.corner(index), bounds.control);
            const int start = count_;
            const int held = cell.count();
            for (int n = 0; n < held; ++n) {
                const Features features = cell.feature(n);
                const Masks kept = P::touches(params_, features, bounds) && index < cells.count();
                if (any(kept) && !append(features, lane_bits(kept))) {
                    return false;
                }
            }
            if (count_ > start) {
                order_by_cell(start);
            }
        }
        return true;
    }

    /// The listed features that touch smaller bounds, in order.
    std::span<const Feature* const> cull(const Bounds& bounds) {
        size_t kept = 0;
        for (int i = 0; i < count_; ++i) {
            storage_.culled[kept] = storage_.ordered[i];
            kept += P::touches(params_, *storage_.ordered[i], bounds) ? 1 : 0;
        }
        return {storage_.culled.data(), kept};
    }

    /// The same feature in every lane.
    TK_FN static Features splat(const Feature& feature) {
        return splat(reinterpret_cast<const float*>(&feature), std::make_index_sequence<fields>());
    }

private:
    static constexpr uint32_t fields = field_count<P::template Feature>;
    static constexpr int capacity = feature_scratch_bytes / (sizeof(Feature) + 3 * sizeof(void*));

    struct Storage {
        std::array<const Feature*, capacity> ordered;
        std::array<const Feature*, capacity> culled;
        std::array<Feature, capacity> features;
        std::array<int, capacity> lanes;
    };

    template <size_t... Field>
    TK_FN static Features splat(const float* values, std::index_sequence<Field...> /*fields*/) {
        return __builtin_bit_cast(Features, (std::array<Floats, fields>{Floats(values[Field])...}));
    }

    TK_FN bool append(const Features& features, uint32_t lanes) {
        if (count_ + lane_count > capacity) {
            return false;
        }
        const auto values =
            __builtin_bit_cast(std::array<std::array<float, lane_count>, fields>, features);
        for (; lanes != 0; lanes &= lanes - 1) {
            const int lane = __builtin_ctz(lanes);
            std::array<float, fields> one;
            for (uint32_t field = 0; field < fields; ++field) {
                one[field] = values[field][lane];
            }
            storage_.features[count_] = __builtin_bit_cast(Feature, one);
            storage_.lanes[count_++] = lane;
        }
        return true;
    }

    /// Features arrive by number and then by cell, and must be applied by cell and then by number.
    void order_by_cell(int start) {
        std::array<int, lane_count + 1> places{start};
        for (int i = start; i < count_; ++i) {
            ++places[storage_.lanes[i] + 1];
        }
        for (int lane = 1; lane < lane_count; ++lane) {
            places[lane] += places[lane - 1];
        }
        for (int i = start; i < count_; ++i) {
            storage_.ordered[places[storage_.lanes[i]]++] = &storage_.features[i];
        }
    }

    const Params& params_;
    Storage& storage_;
    int count_ = 0;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
