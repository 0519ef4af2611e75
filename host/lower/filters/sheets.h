// What filter nodes are built from: stages that hold values on a grid, and the ways to read them.
#pragma once

#include "host/lower/nodes/node_type.h"
#include "kernels/filters/resample.h"
#include "kernels/patterns/all.h"

namespace texkiln {

/// A stage's sheet.
struct Held {
    int stage;
    Grid grid;
    int channels;
    std::optional<Rect> bounds = {};  ///< As a read has them.
};

class Sheets {
public:
    explicit Sheets(const NodeContext& node);

    bool is_on_mesh() const { return builder_.is_on_mesh(base_); }

    /// The finest grid on which a length, in the recipe's UV units, is less than `most` cells.
    Grid grid_for(double length, double most) const;
    /// A grid's cells in one such unit.
    Vec2<double> density(const Grid& grid) const;
    const Frame& base() const { return base_; }

    /// A parameter's mean over each cell. On a mesh it is multiplied by a weight, which is the last
    /// channel, and is 0 off the mesh.
    Held hold_mean(const std::string& parameter, const Grid& grid);
    /// What `shape` makes of a parameter in each of a frame's cells.
    Held hold_in(const std::string& parameter, const Frame& frame,
                 const std::function<Value(const Value&)>& shape);
    /// A number over the unit square, on a grid of at most `most` cells a side, after a solver has
    /// made its `planes` of it. On a mesh, it is `outside` where no island is.
    Held solve(const std::string& parameter, Solver solver, int planes, int most,
               std::optional<double> outside);
    /// The answer to a query about the mesh, in each of the finest cells.
    Held hold_traced(const SurfaceQuery& query);
    /// Values that are built from the reads below.
    Held hold(const Grid& grid, const std::vector<Value>& channels);

    // These are for a stage on the sheet's own grid.
    Value cell(const Held& held, int channel, int right = 0, int down = 0);
    /// `offset` is in cells, and no longer than `reach`.
    Value between_cells(const Held& held, int channel, const Vec2<Value>& offset, double reach);
    template <class P>
    Value stencil(const Held& held, int channel, const std::vector<Tap>& taps,
                  const Factor& z = 0.0, double control = 0) {
        return stencil(pattern_index<P>(), held, channel, taps, z, control);
    }

    /// The sheet on a coarser grid.
    Held shrink(const Held& held, const Grid& grid, Shrink::Fold fold);

    /// Every channel, at the node's own sample.
    Value sample(const Held& held, std::optional<Lookup::Filter> chosen = {});
    /// Reads a sheet that has bounds, at a place that is counted in its cells.
    Value anywhere(const Held& held, int channel, Lookup::Filter filter, const Vec2<Value>& at);
    /// Reads a sheet that has just one cell.
    Value only_cell(const Held& held);

    /// The kind of the last parameter that was held.
    ValueKind kind() const { return kind_; }

private:
    Value stencil(int pattern, const Held& held, int channel, const std::vector<Tap>& taps,
                  const Factor& z, double control);
    Value look_up(const Held& held, int channel, Lookup::Filter filter, const Vec2<Value>& at,
                  SheetRead read);
    template <class Params>
    Value call(int pattern, const Params& params, const Vec2<Value>& at, const SheetRead& read,
               TermId z = no_term, TermId control = no_term);
    Vec2<Value> own_cell(double right, double down);
    Vec2<Value> converted(const Vec2<Value>& at, const Grid& from, const Grid& to);
    Held add_stage(StageTerms terms);
    std::optional<Held> original_of(const StageTerms& terms);

    const NodeContext& node_;
    Builder& builder_;
    Frame base_;  ///< The finest cells that a filter here works on.
    Vec2<double> density_;
    ValueKind kind_ = ValueKind::number;
    Drift drift_;
};

}  // namespace texkiln
