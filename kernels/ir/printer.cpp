// Lists a program for people to read.
#include "kernels/ir/printer.h"

#include <fmt/format.h>

#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

class Lister {
public:
    Lister(const Program& program, const std::function<std::string(int)>& comment)
        : program_(program), comment_(comment) {}

    std::string run() {
        list(0, static_cast<int>(program_.instructions.size()), 0);
        line(0, "channels " + names(program_.channels));
        if (program_.flag != no_value) {
            line(0, "flag " + name(program_.flag));
        }
        return std::move(text_);
    }

private:
    std::string name(ValueId id) const {
        if (id == no_value) {
            return "_";
        }
        if (id < program_.first_constant()) {
            return source_name(id);
        }
        return program_.is_constant(id)
                   ? constant_text(program_.constants[id - program_.first_constant()])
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

    std::string heading(const Instruction& instruction) const {
        using Kind = Instruction::Kind;
        const std::vector<ValueId> reads = program_.reads(instruction);
        switch (instruction.kind) {
            case Kind::operation:
                return fmt::format("{} = {} {}", name(instruction.result),
                                   traits_of(instruction.op).name, names(reads));
            case Kind::call:
                return fmt::format("{} = {}({})", names(program_.calls[instruction.index].outputs),
                                   pattern_traits(program_.calls[instruction.index].pattern).name,
                                   names(reads));
            case Kind::when: return fmt::format("when {} {{", names(reads));
            case Kind::unless: return fmt::format("unless {} {{", names(reads));
            case Kind::split: return fmt::format("split by {} {{", names(reads));
            default:
                return fmt::format("reuse {} from the texel whose {} is this one's {} {{",
                                   names(std::span(reads).subspan(2)), name(reads[1]),
                                   name(reads[0]));
        }
    }

    void list(int first, int end, int depth) {
        for (int at = first; at < end; at = program_.instructions[at].end) {
            const Instruction& instruction = program_.instructions[at];
            if (instruction.kind == Instruction::Kind::loop) {
                list_loop(at, depth);
                continue;
            }
            const std::string comment = comment_ ? comment_(at) : "";
            line(depth, heading(instruction) + (comment.empty() ? "" : "  // " + comment));
            if (instruction.kind > Instruction::Kind::call) {
                list(at + 1, instruction.end, depth + 1);
                line(depth, "}");
            }
        }
    }

    const Program& program_;
    const std::function<std::string(int)>& comment_;
    std::string text_;
};

}  // namespace

std::string program_text(const Program& program,
                         const std::function<std::string(int at)>& comment) {
    return Lister(program, comment).run();
}

std::string source_name(int source) {
    return source < first_plane_source ? std::array{"column", "row", "offset_x", "offset_y"}[source]
                                       : fmt::format("plane{}", source - first_plane_source);
}

/// Values have no types, but no useful float is as small or as odd as a small integer's bits.
std::string constant_text(float value) {
    const bool is_integer = std::fpclassify(value) == FP_SUBNORMAL || std::isnan(value);
    return is_integer ? fmt::format("int({})", std::bit_cast<int32_t>(value))
                      : fmt::format("{}", value);
}

}  // namespace texkiln
