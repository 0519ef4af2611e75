// The sRGB transfer function (IEC 61966-2-1), with the same bits on every machine.
#include "host/image/srgb.h"

#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

// The curve is tabulated by a float's exponent and leading mantissa bits, from 2^-9 to 1.
constexpr uint32_t table_start = (127 - 9) << 23;
constexpr int fraction_bits = 15;
constexpr size_t table_size = (9 << (23 - fraction_bits)) + 2;

const std::array<float, table_size> curve = [] {
    std::array<float, table_size> table{};
    for (uint32_t i = 0; i < table_size; ++i) {
        table[i] = 1.055f * pow(from_bits(table_start + (i << fraction_bits)), 1 / 2.4f) - 0.055f;
    }
    return table;
}();

}  // namespace

float srgb_to_linear(float encoded) {
    // In doubles, so that white comes out as exactly 1.
    return encoded <= 0.04045f ? encoded / 12.92f
                               : pow(static_cast<float>((encoded + 0.055) / 1.055), 2.4f);
}

float linear_to_srgb(float linear) {
    const float x = clamp(linear, 0.0f, 1.0f);
    if (x <= 0.0031308f || x == 1) {
        return x == 1 ? 1 : 12.92f * x;
    }
    const uint32_t place = to_bits(x) - table_start;
    const float between = static_cast<float>(place % (1 << fraction_bits)) / (1 << fraction_bits);
    return lerp(curve[place >> fraction_bits], curve[(place >> fraction_bits) + 1], between);
}

}  // namespace texkiln
