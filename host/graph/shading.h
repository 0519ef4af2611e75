// The shading functions that are built from simpler operations.
#pragma once

#include "host/graph/value.h"

namespace texkiln::shading {

Value clamp(const Value& x, const Factor& low, const Factor& high);
Value mix(const Factor& a, const Factor& b, const Factor& t);
Value select(const Value& condition, const Factor& yes, const Factor& no);
/// 1 where x >= edge, else 0.
Value step(const Factor& edge, const Value& x);
/// Rises from 0 at `low` to 1 at `high`, in either order.
Value linearstep(const Value& low, const Value& high, const Value& x);
/// 3t^2 - 2t^3.
Value ease(const Value& t);
Value fract(const Value& x);
Value pow(const Value& x, const Value& y);
Value radians(const Value& degrees);

Value dot(const Value& a, const Value& b);
Value cross(const Value& a, const Value& b);
Value length(const Value& v);
Value normalize(const Value& v);
/// Turns a vector about axis 0, 1 or 2, anticlockwise as seen from that axis's tip.
Value rotate(const Value& v, int axis, const Value& angle);

Value luminance(const Value& color);
/// The hue is in turns.
Value hsv(const Value& hue, const Value& saturation, const Value& value);
Value to_hsv(const Value& color);
/// Linear Rec.709, with the largest component 1.
Value blackbody(const Value& kelvin);

}  // namespace texkiln::shading
