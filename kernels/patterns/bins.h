// Features that are read from a table, sorted by cell, in place of being hashed.
#pragma once

#include "kernels/patterns/scatter.h"

namespace texkiln {

/// The number of floats in a feature.
template <template <class> class Feature>
inline constexpr uint32_t field_count = sizeof(Feature<float>) / sizeof(float);

/// Made by `TableBuilder::bin`. The pointers are to the backend's memory.
struct Bins {
    const float* fields;     ///< The features, one after another.
    const uint32_t* starts;  ///< Each cell's first feature, and then the total.
    Vec3<float> size;        ///< Cells along each axis.
    int fullest;             ///< The most features in one cell.
};

/// The number of a cell that lies within a grid of `size`.
template <class F>
TK_FN Word<F> bin_number(Vec3<float> size, Vec3<F> corner) {
    return to_word((corner.x * size.y + corner.y) * size.z + corner.z);
}

/// The `Cell` of a pattern whose Params have `bins`.
template <template <class> class Feature, class F>
class BinnedCell {
public:
    template <class Params>
    TK_FN BinnedCell(const Params& params, Vec3<F> corner, F /*control*/)
        : fields_(params.bins.fields) {
        const Bins& bins = params.bins;
        const Vec3<F> inner = min(max(corner, splat<F>({0, 0, 0})), splat<F>(bins.size - 1.0f));
        const Mask<F> inside = inner.x == corner.x && inner.y == corner.y && inner.z == corner.z;
        const Word<F> bin = bin_number(bins.size, inner);
        first_ = gather(bins.starts, bin);
        held_ = select(inside, to_float(gather(bins.starts, bin + 1u) - first_), 0.0f);
    }

    TK_FN int count() const { return static_cast<int>(greatest_lane(held_)); }

    /// Lanes whose cell holds fewer features get one of all zeros, which must have no effect.
    TK_FN Feature<F> feature(int n) const {
        const Mask<F> present = held_ > static_cast<float>(n);
        const Word<F> row = select(present, first_ + static_cast<uint32_t>(n), 0u);
        std::array<F, field_count<Feature>> fields;
        for (uint32_t i = 0; i < field_count<Feature>; ++i) {
            fields[i] = select(present, gather(fields_, row * field_count<Feature> + i), 0.0f);
        }
        return __builtin_bit_cast(Feature<F>, fields);
    }

private:
    const float* fields_;
    Word<F> first_;
    F held_;
};

}  // namespace texkiln
