// Sorts a mesh's corners into sets that belong together, such as those at one place.
#pragma once

#include <span>

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// Each set lists its corners in order. A set is empty if no triangle uses its vertices.
class Welds {
public:
    /// Corners with the same key are a set.
    static Welds by_keys(std::span<const uint64_t> corner_keys);
    /// Exporters leave the two sides of a seam a rounding apart, and these count as one place.
    static Welds by_place(const Mesh& mesh);

    uint32_t size() const { return static_cast<uint32_t>(starts_.size()) - 1; }
    std::span<const uint32_t> operator[](uint32_t weld) const {
        return {corners_.data() + starts_[weld], corners_.data() + starts_[weld + 1]};
    }

private:
    explicit Welds(const std::vector<uint32_t>& weld_of_corner);

    std::vector<uint32_t> starts_, corners_;
};

}  // namespace texkiln
