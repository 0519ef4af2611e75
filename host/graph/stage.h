// Filters cut a graph into stages. Each is a program that fills a sheet, for later ones to read.
#pragma once

#include "host/graph/grid.h"
#include "host/graph/schedule.h"
#include "kernels/geometry/surface_plane.h"

namespace texkiln {

/// What a cell of one stage may read of an earlier one's sheet.
struct SheetRead {
    int stage;
    double shift = 0;       ///< How far the point may be from the reader's cell, in such cells.
    Vec2<int> reach{0, 0};  ///< How many of the sheet's cells are read around that point.
    /// If this is set, the sheet's cells outside it repeat its edge.
    std::optional<Rect> bounds = {};
    bool is_anywhere = false;  ///< Within the bounds, wherever the reader's cell is.
};

struct Stage {
    Grid grid{};
    bool is_on_mesh = false;
    Schedule schedule = {};
    std::vector<SheetRead> reads = {};  ///< One for each stage that it reads.
    std::optional<SurfaceQuery> query = {};
    std::string graph_text = {};  ///< Only if it was asked for.
};

/// A stage, while the graph is being built. Its column and row are those of its own grid.
struct StageTerms {
    Grid grid;
    std::vector<TermId> channels;
    int samples = 1;
    bool is_on_mesh = false;
    std::optional<SurfaceQuery> query = {};

    bool operator==(const StageTerms&) const = default;
};

}  // namespace texkiln
