// Moves normals between maps, tangent space and the world.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

// A direction is in tangent space with y up. A map has the green that the bake asks for.
Value encode_normal(Builder& builder, const Value& direction);
Value decode_normal(Builder& builder, const Value& map);
Value flat_normal_map(Builder& builder);

/// A direction in the world, in the frame that an engine will decode the mesh's map with.
Value in_tangent_frame(Builder& builder, const Value& world);

/// Lays a map over the sculpt's own, unless it was made from that one or there is no sculpt.
Value over_sculpt(Builder& builder, const Value& map);

/// A map that is looked up at the x and y of `place`, in the tangent frame of the frame's own u and
/// v. Its slopes turn as the picture does, and keep their steepness.
Value reoriented(Builder& builder, const Value& map, const Value& place, const Frame& frame,
                 const NamedValues& coordinates);

/// How a value changes across one texel, with patterns taken as flat.
Value texel_step(Builder& builder, Value value, Derivatives::Axis axis);

/// Notes that a map shows the same heights as another, with lengths multiplied by `scale`.
void carry_relief(Builder& builder, const Value& from, const Value& to, double scale);

}  // namespace texkiln
