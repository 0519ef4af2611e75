// Cell and Perlin noise against OSL's values, and the properties of our simplex noise.
#include "kernels/patterns/noise.h"

#include <gtest/gtest.h>

#include <fstream>

#include "host/support/text.h"

namespace texkiln {
namespace {

constexpr Lattice endless{{1, 1, 1}, {0, 0, 0}};
constexpr Vec3<float> origin{0, 0, 0};

TEST(Noise, CellNoiseMatchesOslToTheBitAndPerlinToAMillionth) {
    std::ifstream file(TESTS_FOLDER "/golden/noise.csv");
    std::string line;
    std::getline(file, line);
    int rows = 0;
    for (; std::getline(file, line); ++rows) {
        std::vector<float> row;
        for (const std::string& cell : split(line, ',')) {
            row.push_back(std::stof(cell));
        }
        const Vec3<float> p{row[0], row[1], row[2]};
        const Vec3<uint32_t> key = endless.key(floor(p));
        const uint32_t w = to_word(floor(row[3]));
        const Vec3<float> three = cell_noise3(key);
        const Vec3<float> four = cell_noise3(key, w);
        const std::vector<float> cells{
            cell_noise(key), cell_noise(key, w), three.x, three.y, three.z, four.x, four.y, four.z};
        EXPECT_EQ(cells, std::vector(row.begin() + 4, row.begin() + 12)) << line;
        EXPECT_NEAR(perlin(endless, origin, p, 0), row[12], 1e-6) << line;
        EXPECT_NEAR(perlin4(endless, origin, p, row[3], 0), row[13], 1e-6) << line;
    }
    EXPECT_EQ(rows, 48);
}

TEST(Noise, SimplexIsContinuousCentredAndFillsItsRangeWithoutClipping) {
    constexpr int steps = 1'000'000;
    double sum = 0;
    float largest = 0;
    float largest_step = 0;
    float previous = simplex4(endless, origin, 0.0f, 0);
    for (int i = 1; i < steps; ++i) {
        const float t = static_cast<float>(i) * 1e-3f;
        const float value = simplex4(endless, {t * 0.53f, t * -0.31f, t * 0.67f}, t * 0.41f, 0);
        sum += value;
        largest = std::max(largest, std::abs(value));
        largest_step = std::max(largest_step, std::abs(value - previous));
        previous = value;
    }
    EXPECT_LT(largest_step, 0.01f);
    EXPECT_NEAR(sum / steps, 0, 0.02);
    EXPECT_GT(largest, 0.7f);
    EXPECT_LT(largest, 1.0f);
}

TEST(Noise, StaysWithinTheBoundsThatTheOptimiserIsGiven) {
    Noise::Params params{};
    params.octaves = 1;
    params.middle = params.weights[0] = 0.5f;
    params.lattices[0] = endless;
    const std::array far{1.0f, 1e9f, std::numeric_limits<float>::infinity(), std::nanf("")};
    for (const auto& [kind, has_w] :
         {std::pair{Noise::Kind::perlin, 0}, {Noise::Kind::perlin, 1}, {Noise::Kind::simplex, 1}}) {
        params.kind = kind;
        params.has_w = has_w;
        const Range bounds = Noise::bounds(params);
        for (int i = 0; i < 200'000; ++i) {
            // Noise is greatest near the middles of cells.
            const float t = static_cast<float>(i) * far[i % 100 < 4 ? i % 100 : 0];
            const float value =
                Noise::evaluate(params, Point<float>{{t + 0.5f, 0.45f, 0.6f}, 0.5f - t})[0];
            ASSERT_TRUE(value >= bounds.low && value <= bounds.high) << value << " at " << t;
        }
    }
}

}  // namespace
}  // namespace texkiln
