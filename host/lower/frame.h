// Where a part of a recipe is evaluated. Normal maps, filters and `scatter` each need their inputs
// somewhere other than at the texel.
#pragma once

#include "host/graph/graph.h"
#include "host/graph/grid.h"

namespace texkiln {

struct Frame {
    /// What the column and the row count.
    Grid grid;
    /// Each cell is sampled once, at a random place in it.
    bool is_sparse = false;

    /// The sample is moved by these many cells,
    float right = 0, down = 0;
    /// and by these terms, which are within `reach`.
    TermId far_right = no_term, far_down = no_term;
    double reach = 0;

    /// Inside a scattered copy, the recipe that scatters it. The grid then covers the copy.
    const void* scatterer = nullptr;
    /// The sample's position, there or in the image, if it does not follow from the grid.
    std::optional<std::array<TermId, 3>> placed = {};

    /// The centres of a grid's cells, in the same space.
    Frame on(const Grid& other, bool sparsely) const {
        return {.grid = other, .is_sparse = sparsely, .scatterer = scatterer};
    }

    Frame moved(float more_right, float more_down) const {
        Frame other = *this;
        other.right += more_right;
        other.down += more_down;
        return other;
    }

    bool operator==(const Frame&) const = default;
};

}  // namespace texkiln
