// What a pass may know of a pattern, without compiling its maths.
#pragma once

#include <cstddef>

#include "kernels/ir/interval.h"
#include "kernels/ir/program.h"

namespace texkiln {

struct PatternTraits {
    const char* name;
    int cost;           ///< Roughly, in additions.
    size_t lane_bytes;  ///< 0 unless it scatters features.
    bool is_filter;
    /// Whether neighbouring texels can share its lattice's hashes.
    bool (*shares_corners)(const ParamBytes& params);
    /// What holds every output, wherever the point is.
    Interval (*bounds)(const ParamBytes& params);
    /// The pattern at one point, with no help from its neighbours.
    Values<float> (*evaluate)(const ParamBytes& params, const Point<float>& point, unsigned wanted);
};

const PatternTraits& pattern_traits(int pattern);

}  // namespace texkiln
