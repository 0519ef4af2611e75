// Makes any source a material: something with all of the maps that previews and presets go by.
#pragma once

#include "host/bake/job.h"
#include "host/lower/nodes/standard_maps.h"

namespace texkiln {

struct Material {
    /// The maps that the source gave, or that follow from those. The others are constant.
    std::set<std::string> maps;
    /// How high a height of 1 is: in UV units, or in a mesh's own.
    float relief = 0;
};

/// Replaces the job's recipe with one that has only a node `material`, whose outputs are those
/// maps. The caller adds the outputs that it wants.
Material wrap_as_material(Job& job, Observer& observer);

/// Gives a wrapped material's clear parts the colour of what is near them. An engine filters colour
/// without regard to alpha, and would otherwise show a fringe.
void spread_color(Job& job);

}  // namespace texkiln
