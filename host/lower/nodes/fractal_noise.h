// Lets a function or a node use the `noise` pattern, as a recipe would.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

/// The `noise` pattern's output, with its other parameters at their defaults.
Value fractal_noise(Builder& builder, const Value& position, double scale, double octaves,
                    double seed);

}  // namespace texkiln
