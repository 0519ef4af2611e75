// One vector above another makes a squarer bundle, whose texels more often branch alike.
#include "kernels/cpu/jit/bundle_list.h"

#include <bit>

namespace texkiln {

std::span<const Bundle> BundleList::of(const LaneMask& texels, bool keeps_columns) {
    if (texels.rows == rows_ && (keeps_columns_ || !keeps_columns)) {
        return {bundles_.data(), count_};
    }
    rows_ = texels.rows;
    keeps_columns_ = keeps_columns;
    const int vectors = Bundle::vectors_for(lanes_);
    bundles_.resize(block_texels / lanes_ / vectors + 1);
    Bundle* bundle = bundles_.data();
    int filled = 0;
    // A bundle that is not full repeats its first vector.
    const auto close = [&] {
        for (; filled > 0 && filled < vectors; ++filled) {
            bundle->offsets[filled] = bundle->offsets[0];
            bundle->lanes[filled] = bundle->lanes[0];
        }
        bundle += filled / vectors;
        filled = 0;
    };
    for (int x = 0; x < block_side; x += lanes_) {
        for (uint64_t rows = texels.used_rows; rows != 0; rows &= rows - 1) {
            const int y = std::countr_zero(rows);
            const auto bits = static_cast<uint16_t>(texels.rows[y] >> x & ((1 << lanes_) - 1));
            bundle->offsets[filled] = (y * block_side + x) * sizeof(float);
            bundle->lanes[filled] = bits;
            filled += bits != 0 ? 1 : 0;
            if (filled == vectors) {
                close();
            }
        }
        if (keeps_columns) {
            close();
        }
    }
    close();
    count_ = bundle - bundles_.data();
    return {bundles_.data(), count_};
}

}  // namespace texkiln
