// Copies a program and numbers its values afresh, for a pass that replaces some of it on the way.
#pragma once

#include "kernels/ir/program.h"

namespace texkiln {

class ProgramCopier {
public:
    virtual ~ProgramCopier() = default;

    Program run();

protected:
    explicit ProgramCopier(const Program& old);

    /// Copies an instruction with its body, and gives the next one to copy.
    virtual int copy_instruction(int at);
    void copy(int first, int end);
    /// These come before and after the copying of a loop's body.
    void open_loop(Loop& loop);
    void close_loop(Loop& loop, size_t variables);

    /// This must come before any value is defined.
    ValueId add_constant(float number);
    ValueId renamed(ValueId id) const { return id == no_value ? id : renamed_[id]; }
    ValueId fresh() { return new_.value_count++; }
    ValueId define(ValueId id) { return id == no_value ? id : renamed_[id] = fresh(); }
    ValueId emit_operation(Op op, ValueId a, ValueId b, ValueId c = no_value);

    void emit(const Instruction& instruction, auto emit_body) {
        const size_t place = new_.instructions.size();
        new_.instructions.push_back(instruction);
        emit_body();
        new_.instructions[place].end = static_cast<int>(new_.instructions.size());
    }

    const Program& old_;
    Program new_;
    std::vector<ValueId> renamed_;
    const ValueId zero_ = add_constant(0), one_ = add_constant(1);
};

}  // namespace texkiln
