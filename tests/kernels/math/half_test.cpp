// Conversion to half, in scalar code and at every SIMD level, against Imath.
#include <Imath/half.h>
#include <gtest/gtest.h>

#include "kernels/cpu/simd_level.h"
#include "kernels/driver/host_queue.h"
#include "kernels/encode/exr.h"

namespace texkiln {
namespace {

uint16_t expected_half(float value) {
    if (std::isnan(value)) {
        return 0x7e00;
    }
    return imath_float_to_half(std::isinf(value) ? value
                                                 : std::clamp(value, -largest_half, largest_half));
}

TEST(Half, EveryLevelRoundsToNearestEvenClampsAndHasOneNan) {
    // Every half and every tie between two, with a float to either side of each.
    std::vector<float> values;
    for (uint64_t bits = 0; bits < uint64_t{1} << 32; bits += 1 << 12) {
        for (const uint64_t near : {bits - 1, bits, bits + 1}) {
            values.push_back(from_bits(static_cast<uint32_t>(near)));
        }
    }
    std::vector<uint16_t> expected(values.size());
    std::transform(values.begin(), values.end(), expected.begin(), expected_half);

    std::vector<uint16_t> halves(values.size());
    std::transform(values.begin(), values.end(), halves.begin(),
                   [](float value) { return half_bits(value); });
    EXPECT_TRUE(halves == expected);
    const Rect row{0, 0, static_cast<int>(values.size()), 1};
    for (const SimdLevel& level : usable_simd_levels()) {
        std::fill(halves.begin(), halves.end(), 1);
        make_host_queue(level.kernels->run_fixed)
            ->launch(ConvertToHalves{
                {row, ValueFormat::single, reinterpret_cast<std::byte*>(values.data())},
                {row, ValueFormat::half, reinterpret_cast<std::byte*>(halves.data())},
                1});
        EXPECT_TRUE(halves == expected) << level.name;
    }
}

}  // namespace
}  // namespace texkiln
