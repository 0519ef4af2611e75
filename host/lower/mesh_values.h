// The built-in names that tell of a mesh. Any name that a recipe defines comes before these.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

const std::vector<std::string>& mesh_value_names();

/// `coordinates` are the frame's. Off a mesh, each has the value that a flat square would give.
Value mesh_value(Builder& builder, const std::string& name, const Frame& frame,
                 const NamedValues& coordinates);

/// Whether the mesh's file, or its sculpt's, has what `vertex_color`, `uv0` or `uv1` reads.
bool has_attribute(const Builder& builder, const std::string& name);

/// The directions in the mesh's own space that are right, up and toward the viewer.
std::array<Value, 3> upright_axes(Builder& builder, const Frame& frame);

}  // namespace texkiln
