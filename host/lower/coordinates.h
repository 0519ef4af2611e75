// Where a sample is: its u and v, and the position and normal that they stand for.
#pragma once

#include "host/lower/builder.h"
#include "host/lower/frame.h"

namespace texkiln {

/// The sample's place in its cell.
Vec2<Value> offset_in_cell(Builder& builder, const Frame& frame);

/// `u`, `v`, `position`, `normal`, `coverage` and `time`.
NamedValues coordinates(Builder& builder, const Frame& frame);

/// Clears the texels that are neither on a mesh nor in its margin.
Value mask_to_mesh(Builder& builder, const Value& value);

/// Where in a texel each sample lies.
std::vector<Vec2<float>> sample_offsets(int count);

/// Refuses a window whose texels floats cannot tell apart, and warns where they barely can or
/// where a node's position outruns them.
std::vector<std::string> check_precision(const Builder& builder);

/// The frame of the image's own samples.
Frame image_frame(Builder& builder);

}  // namespace texkiln
