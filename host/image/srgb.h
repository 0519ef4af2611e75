// The sRGB transfer function (IEC 61966-2-1), with the same bits on every machine.
#pragma once

namespace texkiln {

float srgb_to_linear(float encoded);

/// Clamps to 0..1 first, and takes NaN as 0. Within a quarter of a 16-bit step of the formula.
float linear_to_srgb(float linear);

}  // namespace texkiln
