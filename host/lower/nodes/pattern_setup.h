// What the host does for a pattern's `derive`: fitting lattices, loading data and bounding work.
#pragma once

#include "host/lower/nodes/node_type.h"
#include "kernels/patterns/branches.h"

namespace texkiln {

class PatternSetup {
public:
    /// `control` may be null.
    PatternSetup(const NodeContext& node, const Value* control);

    Lattice lattice(std::string_view parameter, Vec3<float> scale, int multiple = 1);
    /// For a pattern that cannot wrap: it tiles only if its position repeats already.
    void require_periodic_position();

    bool has_control() const { return has_control_; }
    /// Refuses parameters that give a texel too many features to consider.
    void limit_work(double features) const;

    void load(Branches::Params& params);

    /// The position in the cells of the first lattice.
    const Value& cells() const { return cells_; }
    /// The drift of the pattern's outputs, and of those that are positions: in cells, or for a
    /// site in the node's own units.
    Drift drift() const { return drift_; }
    Drift position_drift(int axis, bool is_site) const;

private:
    void cannot_tile();

    Builder& builder_;
    const Value& position_;
    bool has_control_;
    bool has_lattice_ = false;
    Value cells_;
    Drift drift_;
};

}  // namespace texkiln
