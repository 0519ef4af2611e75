// Boxes around a pattern's inputs, for each patch of a block.
#pragma once

#include "kernels/cpu/simd/block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

class PatchBounds {
public:
    explicit PatchBounds(const Block& block);

    TK_FN Bounds of(Patch patch) const {
        const int i = patch.number;
        return {{x_.low[i], y_.low[i], z_.low[i]},
                {x_.high[i], y_.high[i], z_.high[i]},
                control_.high[i]};
    }

    /// Around some active patches, with a bit for each.
    Bounds of(uint32_t patches) const;

private:
    const Extents &x_, &y_, &z_, &control_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
