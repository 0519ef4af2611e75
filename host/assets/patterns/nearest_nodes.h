// Keeps each attractor's nearest node up to date while a skeleton grows.
#pragma once

#include <utility>
#include <vector>

#include "kernels/math/vec.h"

namespace texkiln {

/// The attractors never move, so they are the ones that are sorted into cells, and each new node
/// offers itself to those around it. A round then costs only as much as the growing front.
class NearestNodes {
public:
    /// The attractors lie in the unit square.
    NearestNodes(const std::vector<Vec2<float>>& attractors, float influence, float kill);

    void add_node(int node, Vec2<float> position);

    /// Pairs of a node and an attractor that pulls it, sorted.
    std::vector<std::pair<int, int>> pulls();

private:
    static constexpr int none = -1;
    static constexpr int removed = -2;

    int cell_of(float coordinate) const;

    float kill2_, reach_;
    int side_;                 ///< Cells across the square.
    std::vector<int> starts_;  ///< Each cell's first place in the lists below, row by row.
    std::vector<float> x_, y_;
    std::vector<float> limits2_;  ///< A node changes something only if it is nearer than this.
    std::vector<int> attractors_, nodes_;
    std::vector<int> pulling_;  ///< The places of those that have had a node.
};

}  // namespace texkiln
