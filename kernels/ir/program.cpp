// What the passes over a program ask of it.
#include "kernels/ir/program.h"

#include <algorithm>

#include "kernels/errors.h"
#include "kernels/ir/pattern_traits.h"

namespace texkiln {
namespace {

std::vector<ValueId> present(std::vector<ValueId> ids) {
    std::erase(ids, no_value);
    return ids;
}

class UseFinder {
public:
    explicit UseFinder(const Program& program)
        : program_(program), defined_(program.value_count, -1), last_(program.value_count, -1) {}

    std::vector<int> run() {
        const auto count = static_cast<int>(program_.instructions.size());
        scan(0, count);
        for (const ValueId id : program_.results()) {
            last_[id] = count;
        }
        return std::move(last_);
    }

private:
    void scan(int first, int end) {
        for (int at = first; at < end; at = program_.instructions[at].end) {
            const Instruction& instruction = program_.instructions[at];
            for (const ValueId id : program_.defines(instruction)) {
                defined_[id] = at;
                last_[id] = at;
            }
            open_.push_back(at);
            scan(at + 1, instruction.end);
            open_.pop_back();
            for (const ValueId id : program_.reads(instruction)) {
                // The outermost body that the definition is not in, if there is one.
                const auto outer = std::lower_bound(open_.begin(), open_.end(), defined_[id]);
                last_[id] = outer != open_.end() ? *outer : at;
            }
        }
    }

    const Program& program_;
    std::vector<int> defined_, last_;
    std::vector<int> open_;
};

}  // namespace

unsigned Call::wanted() const {
    unsigned bits = 0;
    for (int i = 0; i < max_values; ++i) {
        bits |= outputs[i] != no_value ? 1u << i : 0;
    }
    return bits;
}

void refuse_endless_loop(const Loop& loop) {
    throw InputError(loop.place + ": this loop does not end: it is past the limit of " +
                     std::to_string(loop_budget) + " operations for one sample");
}

std::vector<ValueId> Program::results() const {
    std::vector<ValueId> ids = channels;
    ids.push_back(flag);
    return present(std::move(ids));
}

std::vector<ValueId> Program::reads(const Instruction& instruction) const {
    if (instruction.kind != Instruction::Kind::loop) {
        return present({instruction.arguments.begin(), instruction.arguments.end()});
    }
    const Loop& loop = loops[instruction.index];
    std::vector<ValueId> ids{loop.entry, loop.again};
    for (const Loop::Variable& variable : loop.variables) {
        ids.insert(ids.end(), {variable.initial, variable.next, variable.last});
    }
    return present(std::move(ids));
}

std::vector<ValueId> Program::defines(const Instruction& instruction) const {
    std::vector<ValueId> ids{instruction.result};
    if (instruction.kind == Instruction::Kind::call) {
        const auto& outputs = calls[instruction.index].outputs;
        ids.assign(outputs.begin(), outputs.end());
    } else if (instruction.kind == Instruction::Kind::loop) {
        for (const Loop::Variable& variable : loops[instruction.index].variables) {
            ids.insert(ids.end(), {variable.inside, variable.result});
        }
    }
    return present(std::move(ids));
}

int Program::cost(const Instruction& instruction) const {
    if (instruction.kind == Instruction::Kind::call) {
        return pattern_traits(calls[instruction.index].pattern).cost;
    }
    return instruction.kind == Instruction::Kind::operation ? traits_of(instruction.op).cost : 1;
}

std::vector<int> last_uses(const Program& program) { return UseFinder(program).run(); }

}  // namespace texkiln
