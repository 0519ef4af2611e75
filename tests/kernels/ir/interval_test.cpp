// Bounds must hold every result that their operation can give.
#include "kernels/ir/interval.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace texkiln {
namespace {

constexpr float infinity = std::numeric_limits<float>::infinity();
constexpr std::array awkward{0.0f,     -0.0f,         1.0f,
                             -1.0f,    0.5f,          1e-45f,
                             -1e-45f,  1e-30f,        3.0f,
                             -2.5f,    16777216.0f,   1e30f,
                             -1e30f,   largest_float, -largest_float,
                             infinity, -infinity,     std::numeric_limits<float>::quiet_NaN()};

/// An interval, and a value that it stands for.
struct Sample {
    Interval bounds;
    float value;
};

Sample draw(std::mt19937& random) {
    const auto number = [&] {
        return random() % 2 == 0 ? awkward[random() % awkward.size()]
                                 : std::uniform_real_distribution<float>(-4, 4)(random);
    };
    std::array three{number(), number(), number()};
    if (std::ranges::any_of(three, [](float x) { return std::isnan(x); })) {
        return {random() % 2 == 0 ? unbounded : Interval{awkward.back(), awkward.back()}, three[0]};
    }
    std::ranges::sort(three);
    const float value = three[random() % 3];
    return {random() % 4 == 0 ? Interval{value, value} : Interval{three[0], three[2]}, value};
}

class EachOperation : public testing::TestWithParam<int> {};

TEST_P(EachOperation, GivesNothingOutsideItsBounds) {
    const auto op = static_cast<Op>(GetParam());
    std::mt19937 random(GetParam());
    int known = 0;
    for (int trial = 0; trial < 40000; ++trial) {
        std::array<Sample, 3> given{};
        std::generate_n(given.begin(), std::min(traits_of(op).arity, 3),
                        [&] { return draw(random); });
        const bool is_square = traits_of(op).arity > 1 && trial % 4 == 0;
        given[1] = is_square ? given[0] : given[1];
        const auto [a, b, c] = given;
        const float result = compute(op, {a.value, b.value, c.value});
        if (const Interval bounds = bounds_of(op, {a.bounds, b.bounds, c.bounds}, is_square);
            bounds.is_known()) {
            ++known;
            ASSERT_TRUE(result >= bounds.low && result <= bounds.high)
                << a.value << ", " << b.value << ", " << c.value << " gave " << result;
        }
        if (a.bounds.is_known() && b.bounds.is_known()) {
            ASSERT_EQ(settled_by(op, a.bounds, b.bounds).value_or(result != 0), result != 0)
                << a.value << ", " << b.value;
        }
    }
    EXPECT_TRUE(known > 1000 || !has_bounds(op)) << "its bounds are never known";
}

INSTANTIATE_TEST_SUITE_P(Intervals, EachOperation, testing::Range(0, op_count),
                         [](const auto& test) {
                             return traits_of(static_cast<Op>(test.param)).name;
                         });

}  // namespace
}  // namespace texkiln
