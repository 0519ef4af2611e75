// The three sphere samplers.
#include "kernels/math/sphere.h"

#include <gtest/gtest.h>

#include <numbers>
#include <set>

namespace texkiln {
namespace {

class Sampler : public testing::TestWithParam<SphereSampler> {
protected:
    static constexpr uint32_t count = 200'000;
    static Vec3<float> direction(uint32_t index) {
        return sample_sphere(GetParam(), index, 3).direction;
    }
};

TEST_P(Sampler, GivesDistinctUnitVectors) {
    std::set<std::array<float, 3>> seen;
    for (uint32_t i = 0; i < count; ++i) {
        const Vec3<float> d = direction(i);
        ASSERT_NEAR(length(d), 1, 1e-6);
        seen.insert({d.x, d.y, d.z});
    }
    EXPECT_EQ(seen.size(), count);
}

TEST_P(Sampler, PassesAChiSquaredTestOverCellsOfEqualArea) {
    constexpr int side = 16;
    std::array<double, size_t{side} * side> cells{};
    for (uint32_t i = 0; i < count; ++i) {
        const Vec3<float> d = direction(i);
        const auto cell = [](double share) {
            return std::clamp(static_cast<int>(share * side), 0, side - 1);
        };
        ++cells[cell((d.z + 1) / 2) * side +
                cell(std::atan2(d.y, d.x) / (2 * std::numbers::pi) + 0.5)];
    }
    const double expected = static_cast<double>(count) / cells.size();
    double chi_squared = 0;
    for (const double found : cells) {
        chi_squared += (found - expected) * (found - expected) / expected;
    }
    EXPECT_LT(chi_squared, 330.5);  // the 99.9th percentile for 255 degrees of freedom
}

TEST_P(Sampler, RejectsAsOftenAsTheoryPredicts) {
    constexpr double exact_pi = std::numbers::pi;
    constexpr std::array expected{1.0, 4 / exact_pi, 32 / (exact_pi * exact_pi)};
    double attempts = 0;
    for (uint32_t i = 0; i < count; ++i) {
        attempts += sample_sphere(GetParam(), i, 3).attempts;
    }
    EXPECT_NEAR(attempts / count, expected[static_cast<int>(GetParam())], 0.02);
}

INSTANTIATE_TEST_SUITE_P(All, Sampler,
                         testing::Values(SphereSampler::trig, SphereSampler::marsaglia,
                                         SphereSampler::cook));

}  // namespace
}  // namespace texkiln
