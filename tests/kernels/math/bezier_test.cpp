// The nearest point on a curve, against a dense scan.
#include "kernels/math/bezier.h"

#include <gtest/gtest.h>

#include <random>

namespace texkiln {
namespace {

void expect_nearest_everywhere(const Bezier<float>& curve, std::mt19937& random) {
    std::uniform_real_distribution<float> unit(0, 1);
    for (int i = 0; i < 100; ++i) {
        const float spread = i % 2 == 0 ? 0.1f : 2.0f;
        const Vec2<float> point =
            curve.at(unit(random)) + Vec2<float>{unit(random) - 0.5f, unit(random) - 0.5f} * spread;
        float scanned = largest_float;
        for (int step = 0; step <= 4000; ++step) {
            scanned = std::min(scanned, length(curve.at(static_cast<float>(step) / 4000) - point));
        }
        // The scan only bounds the distance from above, and any point of the curve does from below.
        ASSERT_LT(std::sqrt(curve.nearest(point, true).gap2), scanned + 2e-5f);
    }
}

TEST(Bezier, FindsTheNearestPointOfStraightSegmentsHairpinsAndPoints) {
    std::mt19937 random(1);
    for (const Bezier<float> curve :
         {Bezier<float>{{0.5f, 0}, {1, 0}}, Bezier<float>{{0.1f, 0}, {1, 0}},
          Bezier<float>{{0, 0}, {1, 0}}, Bezier<float>{{2, 0}, {0.5f, 0}},
          Bezier<float>{{2, 0}, {0, 0}}, Bezier<float>{{2, 0.01f}, {0, 0.02f}},
          Bezier<float>{{0, 0}, {0, 0}}}) {
        expect_nearest_everywhere(curve, random);
    }
}

TEST(Bezier, FindsTheNearestPointOfRandomCurves) {
    std::mt19937 random(2);
    std::uniform_real_distribution<float> any(-1.5f, 1.5f);
    for (int i = 0; i < 100; ++i) {
        expect_nearest_everywhere({{any(random), any(random)}, {any(random), any(random)}}, random);
    }
}

}  // namespace
}  // namespace texkiln
