// Decides which triangle each texel of a bin belongs to, and where on it.
#pragma once

#include "host/mesh/layout.h"

namespace texkiln {

struct Claim {
    static constexpr uint32_t nobody = ~0u;

    uint32_t triangle = nobody;
    std::array<float, 3> weights{};  ///< Of the triangle's corners.
    float gap2 = largest_float;      ///< In texels; -1 if the triangle holds the texel's centre.
    bool covered = false;            ///< On an island, and not just in its margin.
    bool overlapped = false;
};

/// The claims on `rect`, row by row. It must lie within one bin.
std::vector<Claim> claim_texels(const Layout& layout, const Rect& rect, int margin);

}  // namespace texkiln
