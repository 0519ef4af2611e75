// Finds the extremes of a pattern's inputs in each patch. Compiled once for each instruction set.
#include "kernels/cpu/simd/patch_bounds.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

/// Looks at `Columns` by `Rows` texels from the top left of a patch.
template <int Columns, int Rows>
TK_FN void measure(const Input& input, Patch patch, Extents& extents) {
    const float* const first = input.data + (patch.texel() & input.mask);
    // A minimum takes several cycles, so odd and even rows have chains of their own.
    std::array<Floats, 2> low{largest_float, largest_float};
    std::array<Floats, 2> high{-largest_float, -largest_float};
#pragma GCC unroll 16
    for (int y = 0; y < Rows; ++y) {
        for (int x = 0; x < Columns; x += lane_count) {
            const Floats value = max(load(first + texel_at(x, y)), -largest_float);
            low[y % 2] = min(value, low[y % 2]);
            high[y % 2] = max(value, high[y % 2]);
        }
    }
    extents.low[patch.number] = least_lane(min(low[0], low[1]));
    extents.high[patch.number] = greatest_lane(max(high[0], high[1]));
}

const Extents& measured(const Input input, uint32_t patches, Extents& extents) {
    if (extents.is_known) {
        return extents;
    }
    extents.is_known = true;
    if (input.varies == varies_by_texel) {
        for_each_patch(patches, [&](Patch patch) TK_INLINE {
            measure<patch_side, patch_side>(input, patch, extents);
        });
        return extents;
    }
    if (input.varies == varies_never) {
        for (int i = 0; i < block_patches; i += lane_count) {
            store(max(load(input.data), -largest_float), &extents.low[i]);
            store(load(&extents.low[i]), &extents.high[i]);
        }
        return extents;
    }
    // The diagonal has every value of a line.
    for (int along = 0; along < patches_across; ++along) {
        const Patch patch{along * (patches_across + 1)};
        if (input.varies == varies_by_row) {
            measure<1, patch_side>(input, patch, extents);
        } else {
            measure<patch_side, 1>(input, patch, extents);
        }
        for (int i = 0; i < patches_across; ++i) {
            const int other = input.varies == varies_by_row ? along * patches_across + i
                                                            : i * patches_across + along;
            extents.low[other] = extents.low[patch.number];
            extents.high[other] = extents.high[patch.number];
        }
    }
    return extents;
}

TK_FN Interval joined(const Extents& extents, uint32_t patches) {
    Floats low = largest_float;
    Floats high = -largest_float;
    for (int i = 0; i < block_patches; i += lane_count) {
        low = select(lanes_of(patches >> i), min(load(&extents.low[i]), low), low);
        high = select(lanes_of(patches >> i), max(load(&extents.high[i]), high), high);
    }
    return {least_lane(low), greatest_lane(high)};
}

}  // namespace

PatchBounds::PatchBounds(const Block& block)
    : x_(measured(block.x, block.patches, *block.job->extents[0])),
      y_(measured(block.y, block.patches, *block.job->extents[1])),
      z_(measured(block.z, block.patches, *block.job->extents[2])),
      control_(measured(block.control, block.patches, *block.job->extents[3])) {}

Bounds PatchBounds::of(uint32_t patches) const {
    const Interval x = joined(x_, patches);
    const Interval y = joined(y_, patches);
    const Interval z = joined(z_, patches);
    return {{x.low, y.low, z.low}, {x.high, y.high, z.high}, joined(control_, patches).high};
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
