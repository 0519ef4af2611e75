// Runs the passes that make a plan, and works out when each value can be let go.
#include "kernels/cpu/passes/plan.h"

#include <algorithm>

#include "kernels/cpu/passes/interval_pruning.h"
#include "kernels/cpu/passes/specialisation.h"
#include "kernels/ir/verifier.h"

namespace texkiln {
namespace {

Plan::Contents contents_of(const Program& program, const Uniformity& uniformity, int at) {
    Plan::Contents contents;
    for (int inner = at + 1; inner < program.instructions[at].end; ++inner) {
        const Instruction& instruction = program.instructions[inner];
        ++contents.steps;
        contents.cost += program.cost(instruction);
        if (instruction.result == no_value || uniformity.of[instruction.result].varies) {
            ++contents.varying_steps;
            contents.varying_cost += program.cost(instruction);
        }
        contents.has_call = contents.has_call || instruction.kind == Instruction::Kind::call;
        contents.has_loop = contents.has_loop || instruction.kind == Instruction::Kind::loop;
    }
    return contents;
}

}  // namespace

Plan::Plan(Program given)
    : program(std::move(given)),
      uniformity{std::vector(program.value_count, Dependence{.varies = true})},
      results(program.results()) {
    const auto run = [&](CompilerPass pass, auto work) {
        if (runs(pass)) {
            work();
        }
        if (is_verifying()) {
            verify(program, compiler_passes[static_cast<int>(pass)].name);
        }
    };
    using enum CompilerPass;
    run(neighbour_reuse, [&] { reuses = reuse_neighbours(program); });
    run(uniformity_analysis, [&] { uniformity = analyse_uniformity(program); });
    run(cell_splitting, [&] { splits = split_cells(program, uniformity); });
    run(line_hoisting, [&] { hoisted = hoist_lines(program, uniformity, splits); });
    find_lifetimes();
    blocks_read_coordinates =
        std::max(last_use[column_source], last_use[row_source]) >= first_block_step();
    run(specialisation, [&] { find_leads(*this); });
    run(interval_pruning, [&] { find_test_runs(*this); });
    run(code_generation, [&] { regions = find_regions(program, first_block_step(), last_use); });
    for (auto i = static_cast<int>(regions.size()) - 1; i >= 0; --i) {
        steps[regions[i].first].region = i;
    }
    find_plain_runs();
    most_round_costs.resize(program.loops.size());
    for (const Step& loop : steps) {
        for (const Step* inner = &loop;
             loop.kind == Instruction::Kind::loop && inner < steps.data() + loop.end; ++inner) {
            most_round_costs[loop.index] += inner == &loop      ? program.loops[loop.index].cost
                                            : inner->is_guard() ? inner->index
                                                                : 0;
        }
    }
}

void Plan::find_lifetimes() {
    round_ends.resize(program.loops.size());
    const std::vector<int>& last = last_use = last_uses(program);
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
        steps.back().body = contents_of(program, uniformity, at);
    }
    definers.assign(program.value_count, -1);
    for (int at = 0; at < std::ssize(steps); ++at) {
        for (const ValueId id : program.defines(steps[at])) {
            definers[id] = at;
        }
        for (int inner = at + 1; inner < steps[at].end; inner = steps[inner].end) {
            steps[inner].parent = at;
        }
        if (steps[at].kind == Instruction::Kind::loop) {
            round_ends[steps[at].index] = outlasting(at);
        } else if (steps[at].kind == Instruction::Kind::split) {
            splits[steps[at].index].outputs = outlasting(at);
        }
    }
}

void Plan::find_plain_runs() {
    for (int at = static_cast<int>(steps.size()) - 1; at >= 0; --at) {
        const Step* const next = at + 1 < std::ssize(steps) ? &steps[at + 1] : nullptr;
        const bool goes_on = next != nullptr && next->kind == Instruction::Kind::operation &&
                             next->region == Region::none && next->test <= steps[at].test;
        steps[at].plain_end = goes_on ? next->plain_end : at + 1;
    }
}

std::vector<ValueId> Plan::outlasting(int at) const {
    std::vector<ValueId> found;
    for (int inner = at + 1; inner < steps[at].end; ++inner) {
        for (const ValueId id : program.defines(steps[inner])) {
            if (last_use[id] <= at || last_use[id] >= steps[at].end) {
                found.push_back(id);
            }
        }
    }
    return found;
}

}  // namespace texkiln
