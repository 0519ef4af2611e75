// Stage sharing: a filter's stage also computes those parts of the image that need the same work.
//
// A material's colour and its height come from the same noises. If a filter reads the height, the
// height has a stage of its own, and the image would compute those noises a second time. The pass
// acts where the image reads that stage's sheet itself, as it does through a blur of radius 0.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

/// The terms that the stage should store for the image, or none if that would not pay. The two
/// must have the same cells, and one sample in each.
std::vector<TermId> terms_to_share(const Graph& graph, const std::vector<TermId>& image,
                                   const std::vector<TermId>& stage);

}  // namespace texkiln
