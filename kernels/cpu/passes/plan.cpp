// Works out when each of a program's values can be let go.
#include "kernels/cpu/passes/plan.h"

#include <algorithm>

namespace texkiln {
namespace {

Plan::Contents contents_of(const Program& program, const std::vector<bool>& varies, int at) {
    Plan::Contents contents;
    for (int inner = at + 1; inner < program.instructions[at].end; ++inner) {
        const Instruction& instruction = program.instructions[inner];
        ++contents.steps;
        contents.cost += program.cost(instruction);
        if (instruction.result == no_value || varies[instruction.result]) {
            ++contents.varying_steps;
            contents.varying_cost += program.cost(instruction);
        }
        contents.has_call = contents.has_call || instruction.kind == Instruction::Kind::call;
        contents.has_loop = contents.has_loop || instruction.kind == Instruction::Kind::loop;
    }
    return contents;
}

}  // namespace

Plan::Plan(Program given) : program(std::move(given)), results(program.channels) {
    if (program.flag != no_value) {
        results.push_back(program.flag);
    }
    std::vector<bool> varies(program.value_count, true);
    if (!program.is_plain) {
        reuses = reuse_neighbours(program);
        splits = split_cells(program, varies);
    }
    round_ends.resize(program.loops.size());
    const std::vector<int> last = last_uses(program);
    std::vector<std::vector<ValueId>> ending(program.instructions.size() + 1);
    for (ValueId id = program.first_computed(); id < program.value_count; ++id) {
        ending[last[id]].push_back(id);
    }
    for (int at = 0; at < std::ssize(program.instructions); ++at) {
        const Instruction& instruction = program.instructions[at];
        const auto first = static_cast<int>(releases.size());
        releases.insert(releases.end(), ending[at].begin(), ending[at].end());
        const auto unused =
            std::count(instruction.arguments.begin(), instruction.arguments.end(), no_value);
        steps.push_back({instruction, max_arguments - static_cast<int>(unused), first,
                         static_cast<int>(releases.size())});
        steps.back().body = contents_of(program, varies, at);
        const bool is_loop = instruction.kind == Instruction::Kind::loop;
        if (!is_loop && instruction.kind != Instruction::Kind::split) {
            continue;
        }
        std::vector<ValueId>& outliving =
            is_loop ? round_ends[instruction.index] : splits[instruction.index].outputs;
        for (int inner = at + 1; inner < instruction.end; ++inner) {
            for (const ValueId id : program.defines(program.instructions[inner])) {
                if (last[id] <= at || last[id] >= instruction.end) {
                    outliving.push_back(id);
                }
            }
        }
    }
}

}  // namespace texkiln
