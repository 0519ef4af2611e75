// Finds the outlines of a mesh's UV islands.
#pragma once

#include <vector>

#include "kernels/geometry/layout_view.h"

namespace texkiln {

/// Of the layout, this reads only the triangles and their points. Edges with the same ends count as
/// one, which is the lowest triangle's. They come in the order of their ends, and that order
/// settles a tie between two that are equally near a texel.
std::vector<OpenEdge> find_open_edges(const LayoutView& layout, size_t triangles, size_t points);

}  // namespace texkiln
