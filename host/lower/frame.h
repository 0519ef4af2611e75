// Where a part of a recipe is evaluated. Normal maps, filters and `scatter` each need their inputs
// somewhere other than at the texel.
#pragma once

#include "host/graph/graph.h"
#include "host/graph/stage.h"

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

    /// Inside a scattered copy or a material's tile, the innermost recipe that sees that as a flat
    /// square. The grid then covers the square.
    const void* flat_for = nullptr;
    /// The sample's position, there or in the image, if it does not follow from the grid.
    std::optional<std::array<TermId, 3>> placed = {};

    /// A tile is a square that repeats. It follows the image's own u and v, or else is placed.
    enum class Tile { none, along_uvs, placed } tile = Tile::none;

    /// If only some of a mesh's slots show the value, these are they, and a term that is 1 on them.
    SlotSet slots = all_slots;
    TermId is_in_slots = no_term;
    /// A cell in a mesh's margin may stand for a point across the seam.
    bool crosses_seams = false;

    /// The centres of a grid's cells, in the same space.
    Frame on(const Grid& other, bool sparsely) const {
        return {.grid = other,
                .is_sparse = sparsely,
                .flat_for = flat_for,
                .tile = tile,
                .slots = slots,
                .is_in_slots = is_in_slots,
                .crosses_seams = crosses_seams};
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
