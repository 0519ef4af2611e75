// The error bounds that kernels/math/elementary.h states, against the C library in doubles.
#include "kernels/math/elementary.h"

#include <gtest/gtest.h>

#include <limits>
#include <numbers>

namespace texkiln {
namespace {

constexpr float infinity = std::numeric_limits<float>::infinity();

/// The largest error over 400,000 evenly spread arguments. NaN counts as infinite.
template <class Error>
double worst(double low, double high, Error error) {
    constexpr int steps = 400'000;
    double largest = 0;
    for (int i = 0; i <= steps; ++i) {
        const double found = std::abs(error(static_cast<float>(low + (high - low) * i / steps)));
        largest = std::isnan(found) ? infinity : std::max(largest, found);
    }
    return largest;
}

TEST(Elementary, SineAndCosineOfRadiansKeepTheirBound) {
    for (const double extent : {7.0, 1e4}) {
        EXPECT_LT(worst(-extent, extent, [](float x) { return sin(x) - std::sin(double{x}); }),
                  2e-7);
        EXPECT_LT(worst(-extent, extent, [](float x) { return cos(x) - std::cos(double{x}); }),
                  2e-7);
    }
    EXPECT_LE(worst(-1e30, 1e30, [](float x) { return sin(x); }), 1);
    EXPECT_TRUE(std::isnan(cos(infinity)));
}

TEST(Elementary, SineAndCosineOfTurnsKeepTheirBound) {
    constexpr double tau = 2 * std::numbers::pi;
    for (const double extent : {1.0, 0x1p20}) {
        EXPECT_LT(
            worst(-extent, extent, [](float x) { return sincos_turns(x).sin - std::sin(tau * x); }),
            2e-7);
        EXPECT_LT(
            worst(-extent, extent, [](float x) { return sincos_turns(x).cos - std::cos(tau * x); }),
            2e-7);
    }
}

TEST(Elementary, ExpKeepsItsBoundAndOverflowsCleanly) {
    EXPECT_LT(worst(-87, 88.7, [](float x) { return exp(x) / std::exp(double{x}) - 1; }), 2e-7);
    EXPECT_EQ(exp(0.0f), 1);
    EXPECT_EQ(exp(1000.0f), infinity);
    EXPECT_EQ(exp(-1000.0f), 0);
}

TEST(Elementary, LogKeepsItsBound) {
    const auto error = [](float x) { return x == 1 ? log(x) : log(x) / std::log(double{x}) - 1; };
    EXPECT_LT(worst(0.25, 4, error), 3e-7);
    EXPECT_LT(worst(-87, 88, [&](float power) { return error(std::exp(power)); }), 3e-7);
}

TEST(Elementary, PowKeepsItsBoundAndFollowsOslAtTheEdges) {
    for (const float y : {-7.3f, -1.0f, 0.4167f, 2.4f, 11.0f}) {
        const auto error = [y](float x) {
            return (pow(x, y) / std::pow(double{x}, double{y}) - 1) /
                   (1 + std::abs(y * std::log(double{x})));
        };
        EXPECT_LT(worst(0.001, 50, error), 3e-7) << y;
    }
    EXPECT_FLOAT_EQ(pow(-2.0f, 3.0f), -8);
    EXPECT_EQ(pow(-2.0f, 0.5f), 0);
    EXPECT_EQ(pow(0.0f, -1.0f), 0);
    EXPECT_EQ(pow(0.0f, 0.0f), 1);
}

TEST(Elementary, Atan2KeepsItsBound) {
    const auto error = [](float angle) {
        const float x = 3 * std::cos(angle);
        const float y = 3 * std::sin(angle);
        return atan2(y, x) - std::atan2(double{y}, double{x});
    };
    EXPECT_LT(worst(-3.1415, 3.1415, error), 4e-7);
    EXPECT_EQ(atan2(0.0f, 0.0f), 0);
}

}  // namespace
}  // namespace texkiln
