// Groups a mesh's triangles into a tree of ever larger and less flat pieces.
#pragma once

#include <span>

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// The first clusters are the triangles. Each later one joins two neighbours.
class Clusters {
public:
    /// `opposites` are as `opposite_corners` gives them. No cluster spans two slots or objects.
    Clusters(const Mesh& mesh, std::span<const uint32_t> opposites);

    const std::vector<uint32_t>& roots() const { return roots_; }
    bool is_triangle(uint32_t cluster) const { return cluster < triangle_count_; }
    std::array<uint32_t, 2> halves(uint32_t cluster) const {
        return halves_[cluster - triangle_count_];
    }
    std::vector<uint32_t> triangles(uint32_t cluster) const;
    double area() const { return area_; }

private:
    uint32_t triangle_count_;
    std::vector<std::array<uint32_t, 2>> halves_;
    std::vector<uint32_t> roots_;
    double area_ = 0;
};

}  // namespace texkiln
