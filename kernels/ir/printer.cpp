// Lists a program for people to read.
#include <fmt/format.h>

#include "kernels/ir/pattern_traits.h"
#include "kernels/ir/program.h"

namespace texkiln {
namespace {

class Lister {
public:
    explicit Lister(const Program& program) : program_(program) {}

    std::string run() {
        list(0, static_cast<int>(program_.instructions.size()), 0);
        line(0, "channels " + names(program_.channels));
        if (program_.flag != no_value) {
            line(0, "flag " + name(program_.flag));
        }
        return std::move(text_);
    }

private:
    /// Values have no types, but no useful float is as small or as odd as a small integer's bits.
    static std::string constant(float value) {
        const bool is_integer = std::fpclassify(value) == FP_SUBNORMAL || std::isnan(value);
        return is_integer ? fmt::format("int({})", std::bit_cast<int32_t>(value))
                          : fmt::format("{}", value);
    }

    std::string name(ValueId id) const {
        if (id == no_value) {
            return "_";
        }
        if (id < first_plane_source) {
            return std::array{"column", "row", "offset_x", "offset_y"}[id];
        }
        if (id < program_.first_constant()) {
            return fmt::format("plane{}", id - first_plane_source);
        }
        return program_.is_constant(id)
                   ? constant(program_.constants[id - program_.first_constant()])
                   : fmt::format("%{}", id - program_.first_computed());
    }

    std::string names(std::span<const ValueId> ids) const {
        std::string joined;
        for (const ValueId id : ids) {
            joined += (joined.empty() ? "" : ", ") + name(id);
        }
        return joined;
    }

    void line(int depth, const std::string& words) {
        text_ += fmt::format("{:{}}{}\n", "", 4 * depth, words);
    }

    void list_loop(int at, int depth) {
        const Instruction& instruction = program_.instructions[at];
        const Loop& loop = program_.loops[instruction.index];
        line(depth, fmt::format("loop if {} {{", name(loop.entry)));
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.inside != no_value) {
                line(depth + 1, fmt::format("{} = {}, then {}", name(variable.inside),
                                            name(variable.initial), name(variable.next)));
            }
        }
        list(at + 1, instruction.end, depth + 1);
        line(depth, "} while " + name(loop.again));
        for (const Loop::Variable& variable : loop.variables) {
            if (variable.result != no_value) {
                line(depth, fmt::format("{} = the last {}, or {}", name(variable.result),
                                        name(variable.last), name(variable.initial)));
            }
        }
    }

    void list(int first, int end, int depth) {
        for (int at = first; at < end; at = program_.instructions[at].end) {
            const Instruction& instruction = program_.instructions[at];
            const std::string arguments = names(program_.reads(instruction));
            if (instruction.kind == Instruction::Kind::operation) {
                line(depth, fmt::format("{} = {} {}", name(instruction.result),
                                        traits_of(instruction.op).name, arguments));
            } else if (instruction.kind == Instruction::Kind::call) {
                const Call& call = program_.calls[instruction.index];
                line(depth, fmt::format("{} = {}({})", names(call.outputs),
                                        pattern_traits(call.pattern).name, arguments));
            } else if (instruction.is_guard()) {
                const bool is_when = instruction.kind == Instruction::Kind::when;
                line(depth, fmt::format("{} {} {{", is_when ? "when" : "unless", arguments));
                list(at + 1, instruction.end, depth + 1);
                line(depth, "}");
            } else {
                list_loop(at, depth);
            }
        }
    }

    const Program& program_;
    std::string text_;
};

}  // namespace

std::string program_text(const Program& program) { return Lister(program).run(); }

}  // namespace texkiln
