// What happens to an output's colour after its samples are averaged.
#pragma once

#include "host/assets/ocio/ocio.h"
#include "host/lower/builder.h"

namespace texkiln {

/// Each texel's mean of some values. They get a stage of their own, so that the image's program can
/// go on to work on the means.
Value texel_means(Builder& builder, const Value& values);

/// Converts a colour from linear Rec. 709. Any alpha is left alone.
Value encode_color(Builder& builder, const Value& color, const ColorEncoding& encoding);

}  // namespace texkiln
