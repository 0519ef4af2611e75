// Random programs give the same bits with each pass on and off. The expected bits come from running
// the operations as they were written, with no graph, and so with no simplifier.
#include <gtest/gtest.h>

#include <random>

#include "host/graph/schedule.h"
#include "host/graph/verifier.h"
#include "kernels/backend.h"

namespace texkiln {
namespace {

/// Several blocks and part of one, and enough of them that lanes come to be compacted.
constexpr Rect region{-70, 3, 64 * 17 + 5, 70};

/// An operation on earlier lines, or a constant, or a loop that applies the operation to its own
/// result as many times as `rounds` says.
struct Line {
    std::optional<Op> op;
    std::array<int, 3> arguments{};
    float constant = 0;
    int rounds = -1;
};

/// The first two lines stand for the column and the row.
class Writer {
public:
    explicit Writer(int seed) : random_(seed) {
        // The same work at two points a texel apart, as in a normal map.
        const int axis = pick(2);
        const int other = line(Op::multiply, 1 - axis, number(0.03f));
        for (const float shift : {0.0f, 1.0f}) {
            const int along = line(Op::multiply, line(Op::add, axis, number(shift)), number(0.01f));
            floats_.push_back(line(Op::pow, line(Op::add, along, other), other));
        }
        results.push_back(line(Op::subtract, floats_[0], floats_[1]));
        for (const int source : {0, 1}) {
            const int place = line(Op::multiply, source, number(pick(2) == 0 ? 0.004f : 0.023f));
            cells_.push_back(line(Op::floor, place));
            floats_.insert(floats_.end(),
                           {place, cells_.back(), line(Op::subtract, place, cells_.back())});
        }
        for (int count = 20 + pick(70); count > 0; --count) {
            floats_.push_back(something());
            if (count % 9 == 1) {
                results.push_back(floats_.back());
            }
        }
    }

    std::vector<Line> lines = std::vector<Line>(2);
    std::vector<int> results;

private:
    int pick(size_t count) { return static_cast<int>(random_() % count); }

    int add(const Line& made) {
        lines.push_back(made);
        return static_cast<int>(lines.size()) - 1;
    }
    int line(Op op, int a, int b = 0, int c = 0) { return add({op, {a, b, c}}); }
    int number(float value) { return add({.op = {}, .constant = value}); }

    int operand() {
        constexpr std::array numbers{0.0f, -0.0f, 1.0f, 2.0f, 0.5f, -3.25f, 0.3f, 1e30f, 1e-40f};
        const int size = static_cast<int>(floats_.size());
        switch (pick(5)) {
            case 0: return number(numbers[pick(numbers.size())]);
            case 1: return floats_[pick(8)];
            case 2: return floats_[pick(size)];
            default: return floats_[size - 1 - pick(3)];
        }
    }

    /// Two operations in three are the cheap ones, which have bounds.
    int float_operation() {
        const auto op =
            static_cast<Op>(pick(static_cast<int>(pick(3) == 0 ? Op::to_int : Op::sin)));
        return add({op, {operand(), operand(), operand()}});
    }

    int something() {
        switch (pick(12)) {
            case 0:
                return line(Op::random, cells_[0], cells_[1], number(static_cast<float>(pick(9))));
            case 1:
                return line(Op::mix, operand(), operand(),
                            line(Op::less, floats_[2 + pick(6)], number(0.4f)));
            case 2: {  // a costly branch, which few texels take
                const int is_taken = line(Op::less, line(Op::random, 0, 1, 0), number(0.02f));
                int costly = float_operation();
                for (int i = 0; i < 12; ++i) {
                    costly = line(Op::add, line(Op::sin, costly), operand());
                }
                return line(Op::select, is_taken, costly, operand());
            }
            case 3: {
                const int rounds =
                    line(Op::min, line(Op::multiply, floats_[pick(2) == 0 ? 4 : 7], number(5)),
                         number(5));
                return add({std::array{Op::add, Op::mix, Op::multiply}[pick(3)],
                            {operand(), operand(), operand()},
                            0,
                            rounds});
            }
            case 4: {
                const auto op = static_cast<Op>(static_cast<int>(Op::int_add) + pick(9));
                const int a = line(Op::to_int, operand());
                return line(Op::to_float, line(op, a, line(Op::to_int, operand())));
            }
            case 5:
                return line(Op::multiply, line(Op::less, floats_[4], floats_[7]),
                            line(Op::add, line(Op::random, operand(), 1, 0),
                                 number(pick(2) == 0 ? 1 : -1)));
            default: return float_operation();
        }
    }

    std::mt19937 random_;
    std::vector<int> floats_, cells_;
};

void evaluate_as_written(const std::vector<Line>& lines, std::vector<float>& values) {
    for (size_t i = 2; i < lines.size(); ++i) {
        const Line& line = lines[i];
        const auto [a, b, c] = line.arguments;
        values[i] = line.op ? values[a] : line.constant;
        const float rounds = !line.op ? 0 : line.rounds < 0 ? 1 : values[line.rounds];
        for (int round = 0; static_cast<float>(round) < rounds; ++round) {
            values[i] = compute(*line.op, {values[i], values[b], values[c]});
        }
    }
}

TermId add_operation(Graph& graph, Op op, TermId a, TermId b, TermId c) {
    const int arity = traits_of(op).arity;
    return graph.operation(op, a, arity > 1 ? b : no_term, arity > 2 ? c : no_term);
}

TermId add_loop(Graph& graph, const Line& line, const std::vector<TermId>& terms) {
    const auto [a, b, c] = line.arguments;
    const int loop =
        graph.open_loop(graph.operation(Op::less, graph.constant(0), terms[line.rounds]), "a test");
    graph.add_variable(loop, graph.constant(0));
    graph.add_variable(loop, terms[a]);
    std::vector<GraphLoop::Variable>& variables = graph.loops[loop].variables;
    variables[0].next = variables[0].last =
        graph.operation(Op::add, variables[0].inside, graph.constant(1));
    variables[1].next = variables[1].last =
        add_operation(graph, line.op.value(), variables[1].inside, terms[b], terms[c]);
    graph.close_loop(graph.operation(Op::less, variables[0].next, terms[line.rounds]));
    return graph.loop_result(loop, 1);
}

Program compile_with(const Writer& written, PassSet passes) {
    Graph graph(passes);
    std::vector terms{graph.source(column_source), graph.source(row_source)};
    for (const Line& line : std::span(written.lines).subspan(2)) {
        const auto [a, b, c] = line.arguments;
        terms.push_back(!line.op ? graph.constant(line.constant)
                        : line.rounds >= 0
                            ? add_loop(graph, line, terms)
                            : add_operation(graph, *line.op, terms[a], terms[b], terms[c]));
    }
    std::vector<TermId> channels;
    for (const int result : written.results) {
        channels.push_back(terms[result]);
    }
    Program program = schedule(graph, channels, no_term).program;
    program.sample_offsets = {{0.5f, 0.5f}};
    return program;
}

class RandomProgram : public testing::TestWithParam<int> {
protected:
    static void SetUpTestSuite() { setenv("TEXKILN_VERIFY", "1", 1); }
};

TEST_P(RandomProgram, GivesTheSameBitsWithEachPassOnAndOff) {
    const Writer written(GetParam());
    const int channels = static_cast<int>(written.results.size());
    std::vector<std::pair<size_t, uint32_t>> expected;
    std::vector<float> values(written.lines.size());
    for (int texel = 0; texel < region.width * region.height; texel += 5) {
        const int x = texel % region.width;
        const int y = texel / region.width;
        values[0] = static_cast<float>(region.x + x);
        values[1] = static_cast<float>(region.y + y);
        evaluate_as_written(written.lines, values);
        for (int channel = 0; channel < channels; ++channel) {
            expected.emplace_back(region.index(channel, x, y),
                                  canonical_bits(values[written.results[channel]]));
        }
    }

    std::vector<std::pair<std::string, PassSet>> choices{{"nothing", {}},
                                                         {"everything", PassSet::none()}};
    choices.emplace_back("the choice of what to compile", PassSet());
    for (size_t pass = 0; pass < compiler_passes.size(); ++pass) {
        choices.emplace_back(compiler_passes[pass].name, PassSet())
            .second.disable(static_cast<CompilerPass>(pass));
    }
    const std::unique_ptr<Backend> backend = open_cpu_backend();
    const std::unique_ptr<Queue> queue = backend->make_queue();
    Buffer<uint32_t> buffer(*queue);
    for (const auto& [disabled, passes] : choices) {
        const char* const forcing = "TEXKILN_ALWAYS_GENERATE";
        disabled == choices[2].first ? setenv(forcing, "1", 1) : unsetenv(forcing);
        uint32_t* const found = buffer.filled(channels * region.plane_size(), 0x55);
        queue->evaluate(*backend->load(compile_with(written, passes)),
                        {region, ValueFormat::single, found});
        const auto is_wrong = [&](const auto& texel) { return found[texel.first] != texel.second; };
        EXPECT_EQ(std::ranges::count_if(expected, is_wrong), 0) << "with " << disabled << " off";
    }
}

INSTANTIATE_TEST_SUITE_P(Passes, RandomProgram, testing::Range(0, 100));

TEST(Verifier, RefusesAGraphWithAnOpenLoopOrAMissingArgument) {
    Graph looping;
    looping.open_loop(looping.constant(1), "");
    EXPECT_THROW(verify(looping), std::logic_error);
    Graph adding;
    adding.operation(Op::add, adding.source(column_source));
    EXPECT_THROW(verify(adding), std::logic_error);
}

}  // namespace
}  // namespace texkiln
