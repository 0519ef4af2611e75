// Copies a program and numbers its values afresh.
#include "host/graph/passes/program_copier.h"

#include <numeric>

namespace texkiln {
namespace {

Program without_instructions(Program program) {
    program.instructions.clear();
    program.value_count = program.first_computed();
    return program;
}

}  // namespace

ProgramCopier::ProgramCopier(const Program& old)
    : old_(old), new_(without_instructions(old)), renamed_(old.value_count, no_value) {
    std::iota(renamed_.begin(), renamed_.begin() + old.first_computed(), 0);
}

Program ProgramCopier::run() {
    copy(0, static_cast<int>(old_.instructions.size()));
    for (ValueId& id : new_.channels) {
        id = renamed(id);
    }
    new_.flag = renamed(new_.flag);
    return std::move(new_);
}

ValueId ProgramCopier::add_constant(float number) {
    new_.constants.push_back(number);
    return fresh();
}

ValueId ProgramCopier::emit_operation(Op op, ValueId a, ValueId b, ValueId c) {
    const ValueId result = fresh();
    emit({.kind = Instruction::Kind::operation,
          .op = op,
          .result = result,
          .arguments = {a, b, c, no_value, no_value}},
         [] {});
    return result;
}

void ProgramCopier::copy(int first, int end) {
    for (int at = first; at < end;) {
        at = copy_instruction(at);
    }
}

int ProgramCopier::copy_instruction(int at) {
    Instruction instruction = old_.instructions[at];
    const bool is_loop = instruction.kind == Instruction::Kind::loop;
    for (ValueId& id : instruction.arguments) {
        id = renamed(id);
    }
    instruction.result = define(instruction.result);
    if (instruction.kind == Instruction::Kind::call) {
        for (ValueId& id : new_.calls[instruction.index].outputs) {
            id = define(id);
        }
    }
    if (is_loop) {
        open_loop(new_.loops[instruction.index]);
    }
    emit(instruction, [&] { copy(at + 1, instruction.end); });
    if (is_loop) {
        close_loop(new_.loops[instruction.index], old_.loops[instruction.index].variables.size());
    }
    return instruction.end;
}

void ProgramCopier::open_loop(Loop& loop) {
    loop.entry = renamed(loop.entry);
    for (Loop::Variable& variable : loop.variables) {
        variable.initial = renamed(variable.initial);
        variable.inside = define(variable.inside);
    }
}

void ProgramCopier::close_loop(Loop& loop, size_t variables) {
    loop.again = renamed(loop.again);
    for (Loop::Variable& variable : std::span(loop.variables).first(variables)) {
        variable.next = renamed(variable.next);
        variable.last = renamed(variable.last);
        variable.result = define(variable.result);
    }
}

}  // namespace texkiln
