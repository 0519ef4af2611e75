// The normals and tangents in which an engine shades a mesh.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// Where the file gave no normal, averages those of the faces that meet within `crease` degrees
/// of each other. At 0 they stay flat. A triangle with no area always borrows its neighbours'.
/// With `by_groups`, a face that is in a smoothing group is smoothed with just that group.
void complete_normals(Mesh& mesh, double crease, bool by_groups);

/// Whether that would smooth anything.
bool has_facets(const Mesh& mesh, double crease);

/// Fills in `mesh.tangents`, as MikkTSpace (Mikkelsen, 2008) has them for triangles.
void add_tangents(Mesh& mesh);
/// Replaces those with the file's own, where it has any.
void use_file_tangents(Mesh& mesh);
/// Whether the file has tangents that differ from MikkTSpace's by more than a few degrees.
bool has_unusual_tangents(const Mesh& mesh);

/// An edge runs from a corner to the next. For each, this gives the corner whose edge runs back
/// between the same two places, or `no_corner` unless there is just one of each.
std::vector<uint32_t> opposite_corners(const Mesh& mesh);
/// For each corner, the mean normal at its place, across any hard edges.
std::vector<Vec3<float>> smoothed_normals(const Mesh& mesh);

}  // namespace texkiln
