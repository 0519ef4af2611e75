// Cuts a set of texels into the bundles that a routine takes.
#pragma once

#include <span>
#include <vector>

#include "kernels/cpu/jit/routine.h"

namespace texkiln {

class BundleList {
public:
    explicit BundleList(int lane_count) : lanes_(lane_count) {}

    /// With `keeps_columns`, all of a bundle's vectors are in the same columns.
    std::span<const Bundle> of(const LaneMask& texels, bool keeps_columns);

private:
    int lanes_;
    std::vector<Bundle> bundles_;
    size_t count_ = 0;
    // What the list was last made from.
    RowBits rows_{};
    bool keeps_columns_ = false;
};

}  // namespace texkiln
