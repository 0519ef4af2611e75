// The verifier must notice each way in which a pass could break a program.
#include "kernels/ir/verifier.h"

#include <gtest/gtest.h>

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

/// x = column, and then x = x + x for as long as that is not 0.
Program doubling() {
    enum Value : ValueId { inside = first_plane_source, sum, result, negated, count };
    Program program;
    program.instructions = {
        {.kind = Kind::loop, .end = 2},
        {Kind::operation, Op::add, 0, 2, sum, {inside, inside, no_value, no_value, no_value}},
        {Kind::operation,
         Op::negate,
         0,
         3,
         negated,
         {result, no_value, no_value, no_value, no_value}}};
    program.loops = {{column_source, sum, {{inside, column_source, sum, sum, result}}, 1, ""}};
    program.value_count = count;
    program.channels = {negated};
    return program;
}

std::string complaint(void (*damage)(Program&)) {
    Program program = doubling();
    damage(program);
    try {
        verify(program, "a test");
    } catch (const std::logic_error& error) {
        const std::string text = error.what();
        return text.substr(text.find(": ") + 2);
    }
    return "";
}

TEST(Verifier, NamesWhatIsWrongWithAProgram) {
    EXPECT_EQ(complaint([](Program&) {}), "");
    EXPECT_EQ(complaint([](Program& p) { p.channels[0] = p.instructions[1].result; }),
              "a value is read outside its loop");
    EXPECT_EQ(complaint([](Program& p) { p.instructions[1].arguments[0] = p.channels[0]; }),
              "a value is read before it is defined");
    EXPECT_EQ(complaint([](Program& p) { p.instructions[2].result = row_source; }),
              "a value is defined twice");
    EXPECT_EQ(complaint([](Program& p) { p.instructions[2].op = Op::add; }),
              "the number of arguments is wrong");
    EXPECT_EQ(complaint([](Program& p) { p.instructions[1].end = 3; }), "bodies overlap");
    EXPECT_EQ(complaint([](Program& p) { p.loops[0].variables[0].next = no_value; }),
              "a loop's variable is half set");
}

}  // namespace
}  // namespace texkiln
