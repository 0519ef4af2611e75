// Filters cut a graph into stages. Each is a program that fills a sheet, for later ones to read.
#pragma once

#include "host/graph/grid.h"
#include "host/graph/schedule.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// A bit for each of a mesh's first slots. The last bit stands for all the others.
using SlotSet = uint64_t;
inline constexpr SlotSet all_slots = ~SlotSet{0};
inline SlotSet slot_bit(int slot) { return SlotSet{1} << std::min(slot, 63); }

/// What a cell of one stage may read of an earlier one's sheet.
struct SheetRead {
    int stage;
    double shift = 0;       ///< How far the point may be from the reader's cell, in such cells.
    Vec2<int> reach{0, 0};  ///< How many of the sheet's cells are read around that point.
    /// If this is set, the sheet's cells outside it repeat its edge.
    std::optional<Rect> bounds = {};
    bool is_anywhere = false;   ///< Within the bounds, wherever the reader's cell is.
    SlotSet slots = all_slots;  ///< What is read shows only on these.
};

/// What is done to a sheet that is read whole, where each cell may depend on all the others.
struct Solver {
    enum class Kind { none, regions, erosion };

    Kind kind = Kind::none;
    float amount = 0;
    bool wraps_across = false, wraps_down = false;
    int planes = 0;  ///< How many it gives. The stage computes the first, and the rest start at 0.

    bool operator==(const Solver&) const = default;
};

struct Stage {
    Grid grid{};
    bool is_on_mesh = false;
    Schedule schedule = {};
    std::vector<SheetRead> reads = {};  ///< One for each stage that it reads.
    std::optional<SurfaceQuery> query = {};
    bool crosses_seams = false;
    std::string graph_text = {};  ///< Only if it was asked for.
    Solver solver = {};
    /// So many of its last channels are no part of its sheet. They are the image's planes.
    int shared_channels = 0;
};

/// A stage, while the graph is being built. Its column and row are those of its own grid.
struct StageTerms {
    Grid grid;
    std::vector<TermId> channels;
    int samples = 1;
    bool is_on_mesh = false;
    std::optional<SurfaceQuery> query = {};
    bool crosses_seams = false;  ///< Its margins hold what lies across the mesh's seams.
    Solver solver = {};

    bool operator==(const StageTerms&) const = default;
};

}  // namespace texkiln
