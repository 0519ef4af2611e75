// That the optimiser does its work. random_programs_test.cpp checks that it changes no bit.
#include <gtest/gtest.h>

#include "host/lower/compile.h"
#include "kernels/cpu/passes/plan.h"

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

Program program_of(const std::string& text, PassSet passes = {}) {
    const Recipe recipe = parse_recipe(text, "test");
    Assets assets;
    Settings settings = resolve_settings(recipe, {});
    settings.passes = passes;
    return compile(recipe, settings, assets, {}, {}).image.schedule.program;
}

/// The kinds of the instructions around the first of an operation, outermost first.
std::vector<Kind> around(const Program& program, Op op) {
    std::vector<const Instruction*> open;
    for (int at = 0;; ++at) {
        const Instruction& instruction = program.instructions.at(at);
        std::erase_if(open, [&](const Instruction* outer) { return outer->end <= at; });
        if (instruction.kind == Kind::operation && instruction.op == op) {
            break;
        }
        open.push_back(&instruction);
    }
    std::vector<Kind> kinds(open.size());
    std::transform(open.begin(), open.end(), kinds.begin(),
                   [](auto* outer) { return outer->kind; });
    return kinds;
}

TEST(Optimiser, FoldsConstants) {
    const Program program = program_of("outputs.a = 'sqrt(3 * 3 + 16) + time'");
    EXPECT_TRUE(program.instructions.empty());
    EXPECT_EQ(program.constants, std::vector{5.0f});
}

TEST(Optimiser, SharesEqualNodesAndDropsUnusedOnes) {
    const Program program = program_of(
        "nodes = {a.type = 'voronoi', b.type = 'voronoi', c.type = 'stars'}\n"
        "outputs = {x = 'sin(a.f2)', y = 'sin(b.f2)'}");
    ASSERT_EQ(program.calls.size(), 1u);
    EXPECT_EQ(program.channels[0], program.channels[1]);
    EXPECT_EQ(program.calls[0].wanted(), 2u);
}

TEST(Optimiser, GuardsWhatOnlyOneSideOfAChoiceNeeds) {
    const std::string recipe =
        "outputs.a = 'u < 0.5 ? pow(u, v) + log(v) : v < 0.5 ? atan2(u, v) * log(v) : 0'";
    const Program program = program_of(recipe);
    EXPECT_EQ(around(program, Op::pow), std::vector{Kind::when});
    EXPECT_EQ(around(program, Op::atan2), (std::vector{Kind::unless, Kind::when}));
    EXPECT_TRUE(around(program, Op::log).empty());
    EXPECT_TRUE(around(program_of(recipe, PassSet::none()), Op::pow).empty());
}

TEST(Optimiser, SkipsAPositiveFactorWhereTheOtherIsZero) {
    const auto guards_of_random = [](const std::string& product) {
        return around(program_of("outputs.a = '" + product + "'"), Op::random);
    };
    const std::string factor = "(2 + random(u) * noise(position))";
    EXPECT_EQ(guards_of_random("(u < v ? u : 0) * " + factor), std::vector{Kind::when});
    EXPECT_EQ(guards_of_random(factor + " * (u < v ? 0 : u)"), std::vector{Kind::unless});
    EXPECT_EQ(guards_of_random("(u < v) * " + factor), std::vector{Kind::when});
}

TEST(Optimiser, SplitsABlockByTheCellsThatCostlyWorkDependsOn) {
    const Plan plan(program_of("outputs.a = 'random(floor(9 * u), floor(9 * v)) + sin(u * v)'"));
    EXPECT_EQ(around(plan.program, Op::random), std::vector{Kind::split});
    EXPECT_TRUE(around(plan.program, Op::sin).empty());
}

TEST(Optimiser, TakesTwoOfANormalMapsHeightsFromTheNeighbours) {
    const std::string recipe =
        "nodes.bump = {type = 'normal', height = 'u < v ? noise(position) : 0'}\n"
        "outputs.normal = 'bump.normal'\n";
    for (const char* const samples : {"bake.samples = 1", "bake.samples = 4"}) {
        const Plan plan(program_of(recipe + samples));
        ASSERT_EQ(plan.reuses.size(), 2u) << samples;
        EXPECT_NE(plan.reuses[0].is_vertical, plan.reuses[1].is_vertical);
        for (const Plan::Step& step : plan.steps) {
            EXPECT_TRUE(step.kind != Kind::reuse || step.body.has_call);
        }
    }
}

}  // namespace
}  // namespace texkiln
