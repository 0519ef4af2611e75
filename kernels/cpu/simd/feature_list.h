// Gathers the features that touch some bounds, building a vector of cells at a time.
#pragma once

#include <algorithm>

#include "kernels/cpu/simd/feature_packs.h"
#include "kernels/cpu/simd/sieve.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class FeatureList {
public:
    using Params = typename P::Params;
    using Features = typename P::template Feature<Floats>;

    TK_FN FeatureList(const Params& params, void* scratch)
        : params_(params), storage_(*static_cast<Storage*>(scratch)) {}

    /// Replaces the list by what a `Slab` or a `Shell` holds. False if the features do not fit.
    template <class Cells>
    [[gnu::noinline]] bool gather(const Cells& cells, const Bounds& bounds) {
        found_.count = 0;
        if (!add_all(cells, bounds)) {
            return false;
        }
        std::sort(storage_.order.begin(), storage_.order.begin() + found_.count);
        for (int i = 0; i < found_.count; ++i) {
            storage_.list[i] = found_[storage_.order[i].index];
        }
        list_ = {storage_.list.data(), static_cast<size_t>(found_.count)};
        return true;
    }

    /// Replaces the list by those of some features that touch the bounds.
    [[gnu::noinline]] void cull(const FeaturePacks<P> packs, const Bounds bounds) {
        const Params params = params_;
        list_ = packs.those(storage_.list.data(),
                            [&](const Features& features, int /*first*/)
                                TK_INLINE { return P::touches(params, features, bounds); });
    }

    /// In the order of application.
    TK_FN PackedList<P> features() const { return list_; }

    /// A copy of the list, which lasts until the next.
    TK_FN FeaturePacks<P> copy() const {
        return FeaturePacks<P>::of(list_, storage_.copied.data());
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

    static constexpr uint32_t fields = Packed<P>::fields;
    static constexpr int capacity = feature_scratch_bytes /
                                    (2 * fields * sizeof(float) + sizeof(Place) + sizeof(void*)) /
                                    lane_count * lane_count;

    struct Storage {
        std::array<float, size_t{capacity} * fields> found, copied;
        std::array<Packed<P>, capacity> list;
        std::array<Place, capacity> order;
    };

    template <class Cells>
    TK_FN bool add_all(const Cells& cells, const Bounds& bounds) {
        if constexpr (SparsePattern<P>) {
            const auto take = [&](const Vec3<Floats>& corner, Masks present) TK_INLINE {
                const Features ball =
                    typename P::template Cell<Floats>(params_, corner, bounds.control).feature(0);
                const Masks kept = present && P::touches(params_, ball, bounds) &&
                                   cells.may_hold(ball.corner + ball.centre);
                return append(ball, cells.rank(corner), lane_bits(kept));
            };
            Sieve<P> sieve(params_, cells.axis(), bounds.control);
            return cells.for_each_batch([&](const ColumnBatch& batch) TK_INLINE {
                return sieve.sift(batch, take);
            }) && sieve.flush(take);
        } else {
            return cells.for_each_batch([&](const ColumnBatch& batch)
                                            TK_INLINE { return add(cells, batch, bounds); });
        }
    }

    [[gnu::noinline]] bool add(const CellColumns& cells, const ColumnBatch& batch,
                               const Bounds& around) {
        const Params params = params_;  // copies, which stores to the list cannot alias
        const Bounds bounds = around;
        for (int i = 0; i < batch.vectors(); ++i) {
            const Masks present =
                lane_numbers() < static_cast<float>(batch.columns - i * lane_count);
            for (int step = 0; step < batch.depth; ++step) {
                const Vec3<Floats> corner =
                    batch.starts[i] + splat<Floats>(cells.axis() * static_cast<float>(step));
                typename P::template Cell<Floats> cell(params, corner, bounds.control);
                for (int n = 0, held = cell.count(); n < held; ++n) {
                    const Features features = cell.feature(n);
                    const Masks kept = P::touches(params, features, bounds) && present;
                    if (any(kept) && !append(features, cells.rank(corner), lane_bits(kept))) {
                        return false;
                    }
                }
            }
        }
        return true;
    }

    TK_FN bool append(const Features& features, Floats cell, uint32_t lanes) {
        if (found_.count + lane_count > capacity) {
            return false;
        }
        const auto values =
            __builtin_bit_cast(std::array<float, size_t{fields} * lane_count>, features);
        for (; lanes != 0; lanes &= lanes - 1) {
            const int lane = __builtin_ctz(lanes);
            storage_.order[found_.count] = {one_lane(cell, lane), found_.count};
            found_.append({&values[lane]});
        }
        return true;
    }

    const Params& params_;
    Storage& storage_;
    FeaturePacks<P> found_{storage_.found.data()};
    PackedList<P> list_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
