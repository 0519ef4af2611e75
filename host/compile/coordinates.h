// Where a sample is: its u and v, and the position and normal that they stand for.
#pragma once

#include "host/nodes/builder.h"

namespace texkiln {

/// `u`, `v`, `position`, `normal`, `coverage` and `time`, for a sample moved by some texels.
NamedValues coordinates(Builder& builder, float right, float down);

/// Clears the texels that are neither on a mesh nor in its margin.
Value mask_to_mesh(Builder& builder, const Value& value);

/// A mesh's texel's share in the mip levels. The margin counts only where no island is near.
Value mip_weight(Builder& builder);

/// Where in a texel each sample lies.
std::vector<Vec2<float>> sample_offsets(int count);

/// Refuses a window whose texels floats cannot tell apart, and warns where they barely can or
/// where a node's position outruns them.
std::vector<std::string> check_precision(const Builder& builder);

}  // namespace texkiln
