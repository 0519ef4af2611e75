// The sRGB transfer function (IEC 61966-2-1), with the same bits on every machine.
#pragma once

#include "kernels/encode/srgb.h"

namespace texkiln {

float srgb_to_linear(float encoded);

/// With its table in the host's memory.
SrgbCurve srgb_curve();
float linear_to_srgb(float linear);

}  // namespace texkiln
