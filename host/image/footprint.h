// The box filter between one mip level and the next.
#pragma once

#include <array>

namespace texkiln {

/// The texels that one texel of the next level covers, and each one's share.
struct Footprint {
    int first, count;
    std::array<float, 3> weights;

    Footprint(int index, int size)
        : first(2 * index), count(size == 1 ? 1 : 2 + size % 2), weights{1, 0, 0} {
        const int half = size / 2;
        const auto share = [&](int parts) {
            return static_cast<float>(parts) / static_cast<float>(size);
        };
        if (count == 2) {
            weights = {0.5f, 0.5f, 0};
        } else if (count == 3) {
            weights = {share(half - index), share(half), share(index + 1)};
        }
    }

    int last() const { return first + count - 1; }
};

}  // namespace texkiln
