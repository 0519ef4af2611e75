// What the host does for a pattern's `derive`: fitting lattices, loading data and bounding work.
#include "host/lower/nodes/pattern_setup.h"

#include "host/support/limits.h"

namespace texkiln {

PatternSetup::PatternSetup(const NodeContext& node, const Value* control)
    : builder_(node.builder),
      position_(node["position"].value),
      has_control_(control != nullptr),
      cells_(position_) {
    if (control != nullptr && !builder_.tiling.drift(control->term(0)).repeats()) {
        drift_ = builder_.blame(*control);
    }
}

void PatternSetup::cannot_tile() { drift_ = builder_.blame(position_); }

Lattice PatternSetup::lattice(std::string_view parameter, Vec3<float> scale, int multiple) {
    const std::optional<Lattice> fitted =
        builder_.fit_lattice(position_, parameter, scale, multiple);
    if (!fitted) {
        cannot_tile();
    }
    const Lattice result = fitted.value_or(Lattice{scale, {0, 0, 0}});
    if (!has_lattice_) {
        has_lattice_ = true;
        cells_ = Value::compose(ValueKind::vector,
                                {position_[0] * result.scale.x, position_[1] * result.scale.y,
                                 position_[2] * result.scale.z});
        builder_.lattice_uses.push_back({builder_.graph.author, cells_});
    }
    return result;
}

void PatternSetup::require_periodic_position() {
    for (const TermId term : position_.terms) {
        if (!builder_.tiling.drift(term).repeats()) {
            cannot_tile();
        }
    }
}

void PatternSetup::limit_work(double features) const {
    limits::check("the work per texel that the parameters of " +
                      builder_.authors[builder_.graph.author].label + " imply, in features,",
                  features, limits::work_per_texel);
}

void PatternSetup::load(Branches::Params& params) {
    const auto skeleton = builder_.assets.skeleton(params);
    params.internodes = skeleton->data();
    params.count = static_cast<int>(skeleton->size());
    params.widest = params.width;
    for (const Internode& internode : *skeleton) {
        params.longest = max(params.longest, length(internode.end - internode.start));
    }
    builder_.owned.push_back(skeleton);
}

Drift PatternSetup::position_drift(int axis, bool is_site) const {
    return drift_.broken_by ? drift_
                            : builder_.tiling.drift((is_site ? position_ : cells_).term(axis));
}

}  // namespace texkiln
