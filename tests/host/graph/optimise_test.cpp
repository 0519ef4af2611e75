// That the optimiser does its work. test_parity.py checks that it changes no bit.
#include <gtest/gtest.h>

#include "host/compile/compile.h"

namespace texkiln {
namespace {

Program program_of(const std::string& text, bool optimise = true) {
    const Recipe recipe = parse_recipe(text, "test");
    Assets assets({});
    return compile(recipe, resolve_settings(recipe, {}), assets, {optimise}).schedule.program;
}

TEST(Optimiser, FoldsConstants) {
    const Program program = program_of("outputs.a = 'sqrt(3 * 3 + 16) + time'");
    EXPECT_TRUE(program.instructions.empty());
    EXPECT_EQ(program.channels[0].constant, 5);
}

TEST(Optimiser, SharesEqualNodesAndDropsUnusedOnes) {
    const std::string recipe =
        "nodes = {a.type = 'knots', b.type = 'knots', c.type = 'stars'}\n"
        "outputs = {x = 'sin(a.fac)', y = 'sin(b.fac)'}";
    const Program program = program_of(recipe);
    ASSERT_EQ(program.calls.size(), 1u);
    EXPECT_EQ(program.channels[0].buffer, program.channels[1].buffer);
    EXPECT_EQ(program.calls[0].ports.outputs[0], no_buffer) << "nothing reads `warped`";
    EXPECT_EQ(program_of(recipe, false).calls.size(), 3u);
}

TEST(Optimiser, ReusesBuffers) {
    std::string sum = "u * v";
    for (int i = 0; i < 100; ++i) {
        sum += " + 1";
    }
    EXPECT_LE(program_of("outputs.a = '" + sum + "'").buffer_count, first_surface_buffer + 3);
    EXPECT_GT(program_of("outputs.a = '" + sum + "'", false).buffer_count, 100);
}

}  // namespace
}  // namespace texkiln
