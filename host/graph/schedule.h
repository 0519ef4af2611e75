// Turns a graph into a program, by giving each term a buffer.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Schedule {
    Program program;
    /// For each of the program's surface planes, which `SurfacePlane` it is.
    std::vector<int> surface_planes;
};

/// When `thrifty`, unneeded terms are dropped, buffers are reused, and a value that is the same
/// along a row or a column is marked as such. Otherwise everything runs at every texel.
Schedule schedule(const Graph& graph, const std::vector<TermId>& results, bool thrifty);

}  // namespace texkiln
