// The normals and tangents in which an engine shades a mesh.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// Where the file gave no normal, averages those of the faces that meet within `crease` degrees
/// of each other. At 0 they stay flat. A triangle with no area always borrows its neighbours'.
void complete_normals(Mesh& mesh, double crease);

/// Whether that would smooth anything.
bool has_facets(const Mesh& mesh, double crease);

/// Fills in `mesh.tangents`, as MikkTSpace (Mikkelsen, 2008) has them for triangles.
void add_tangents(Mesh& mesh);

}  // namespace texkiln
