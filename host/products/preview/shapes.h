// The shapes that a material is shown on.
#pragma once

#include "host/products/preview/specimen.h"

namespace texkiln {

enum class Shape { sphere, plane, cube, sky, mesh };

/// None for the empty name.
std::optional<Shape> check_shape(const std::string& name, bool has_mesh);

/// The empty name gives the one that suits the specimen.
Shape choose_shape(const std::string& name, const Specimen& specimen);

/// A sphere, plane or cube, displaced by the specimen's height. Its normals and tangents are those
/// of the smooth shape, as the normal map has the rest. `steps` is the quads along a side.
Mesh shape_mesh(Shape shape, const Specimen& specimen, int repeats, int steps);

}  // namespace texkiln
