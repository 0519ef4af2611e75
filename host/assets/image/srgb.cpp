// The sRGB transfer function (IEC 61966-2-1), with the same bits on every machine.
#include "host/assets/image/srgb.h"

#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

std::array<float, SrgbCurve::size> tabulated_curve() {
    std::array<float, SrgbCurve::size> table{};
    for (uint32_t i = 0; i < table.size(); ++i) {
        const float linear = from_bits(SrgbCurve::start + (i << SrgbCurve::fraction_bits));
        table[i] = 1.055f * pow(linear, 1 / 2.4f) - 0.055f;
    }
    return table;
}

}  // namespace

float srgb_to_linear(float encoded) {
    // In doubles, so that white comes out as exactly 1.
    return encoded <= 0.04045f ? encoded / 12.92f
                               : pow(static_cast<float>((encoded + 0.055) / 1.055), 2.4f);
}

SrgbCurve srgb_curve() {
    static const std::array curve = tabulated_curve();
    return {curve.data()};
}

float linear_to_srgb(float linear) { return srgb_curve().encode(linear); }

}  // namespace texkiln
