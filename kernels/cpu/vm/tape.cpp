// Puts off the operations that vary by texel, and then runs them a strip at a time.
#include "kernels/cpu/vm/tape.h"

#include <algorithm>
#include <utility>

#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

Stream strip_stream(float* lines) { return {lines, block_side, 0, false}; }
Stream block_stream(float* data) { return {data, block_side, block_side, false}; }

Stream stored_stream(BlockValue& value) {
    switch (value.varies()) {
        case varies_never: return {&value.number, 0, 0, true};
        case varies_by_column: return {value.field->data, 0, 0, false};
        case varies_by_row: return {value.field->data, 1, 1, true};
        default: return block_stream(value.field->data);
    }
}

}  // namespace

Tape::Tape(const SimdKernels& kernels, FieldPool& pool)
    : kernels_(kernels), pool_(pool), strips_(size_t{costs::tape::strip_lines} * block_side) {
    for (int op = 0; op < op_count; ++op) {
        for (unsigned scalars = 0; scalars < forms; ++scalars) {
            functions_[op][scalars] = kernels.step_for(static_cast<Op>(op), scalars);
        }
    }
}

void Tape::defer(Field* field, const LaneMask& active) {
    for (int i = 0; i < field->arity; ++i) {
        if (Field* const argument = field->arguments[i].field; argument != nullptr) {
            ++argument->holders;
            ++argument->tape_reads;
        }
    }
    field->is_on_tape = true;
    pending_.push_back(field);
    if (pending_.size() >= costs::tape::longest) {
        drop_unheld();
        if (pending_.size() > costs::tape::longest / 2) {
            run(active);
        }
    }
}

void Tape::compute_now(Field& field, Op op, std::span<BlockValue> arguments, int lines) {
    VectorStep step;
    step.result = strip_stream(field.data);
    unsigned scalars = 0;
    for (size_t i = 0; i < arguments.size(); ++i) {
        const Field* const line = arguments[i].field;
        step.arguments[i] = {line != nullptr ? line->data : &arguments[i].number,
                             line != nullptr ? block_side : 0, 0, line == nullptr};
        scalars |= line == nullptr ? 1u << i : 0;
    }
    step_for(op, scalars)(step, {0, lines, nullptr});
}

void Tape::drop_unheld() {
    std::erase_if(pending_, [&](Field* field) {
        if (field->holders == 0) {
            pool_.recycle(*field);
        }
        return field->holders == 0;
    });
}

/// Steps are reused, as clearing one takes longer than filling it in.
VectorStep& Tape::next_step() {
    if (step_count_ == steps_.size()) {
        steps_.emplace_back();
    }
    return steps_[step_count_++];
}

/// Gathers the arguments that are not yet in the strip.
void Tape::pack_arguments(Field& field) {
    for (BlockValue& argument : std::span(field.arguments).first(field.arity)) {
        if (argument.field != nullptr && argument.field->lines == nullptr) {
            argument.field->lines = strips_.take();
            next_step() = {
                kernels_.pack, strip_stream(argument.field->lines), {stored_stream(argument)}};
        }
    }
}

void Tape::add_steps(Field& field, bool is_packed) {
    const auto free_lines = [&](Field& done) {
        if (done.lines != nullptr) {
            strips_.give_back(std::exchange(done.lines, nullptr));
        }
    };
    if (is_packed) {
        pack_arguments(field);
    }
    VectorStep& step = next_step();
    unsigned scalars = 0;
    for (int i = 0; i < field.arity; ++i) {
        const Field* const argument = field.arguments[i].field;
        step.arguments[i] = argument != nullptr && argument->lines != nullptr
                                ? strip_stream(argument->lines)
                                : stored_stream(field.arguments[i]);
        scalars |= step.arguments[i].is_scalar ? 1u << i : 0;
    }
    // A step reads each vector before it writes that one, so it may overwrite an argument.
    for (int i = 0; i < field.arity; ++i) {
        Field* const argument = field.arguments[i].field;
        if (argument != nullptr && ++argument->reads_seen == argument->tape_reads) {
            argument->reads_seen = 0;
            free_lines(*argument);
        }
    }
    const bool is_kept = field.holders > field.tape_reads;
    if (is_kept) {
        pool_.give_data(field);
    }
    if (is_packed || !is_kept) {
        field.lines = strips_.take();
    }
    step.run = step_for(field.op, scalars);
    step.result = field.lines != nullptr ? strip_stream(field.lines) : block_stream(field.data);
    if (is_packed && is_kept) {
        const Stream packed = step.result;
        next_step() = {kernels_.unpack, block_stream(field.data), {packed}};
    }
    if (field.tape_reads == 0) {
        free_lines(field);
    }
}

/// Gives the number of lines that the active groups fill.
int Tape::list_groups(const LaneMask& active) {
    int count = 0;
    for (uint64_t rows = active.used_rows; rows != 0; rows &= rows - 1) {
        const int y = std::countr_zero(rows);
        const uint64_t bits = LaneMask::group_bits(active.rows[y]);
        for (int group = 0; group < groups_in_row; ++group) {
            groups_[count] = static_cast<uint8_t>(y * groups_in_row + group);
            count += static_cast<int>(bits >> group * group_width & 1);
        }
    }
    std::fill_n(&groups_[count], groups_in_row - 1, groups_[count - 1]);
    return (count + groups_in_row - 1) / groups_in_row;
}

void Tape::run(const LaneMask& active) {
    const int rows = active.end_row() - active.first_row();
    const bool is_packed = 3 * active.groups < 2 * rows * groups_in_row;
    drop_unheld();
    step_count_ = 0;
    for (Field* const field : pending_) {
        add_steps(*field, is_packed);
    }

    const int first = is_packed ? 0 : active.first_row();
    const int end = step_count_ == 0 ? first : is_packed ? list_groups(active) : first + rows;
    for (int line = first; line < end; line += costs::tape::strip_lines) {
        const Strip strip{line, std::min(costs::tape::strip_lines, end - line), groups_.data()};
        for (const VectorStep& step : std::span(steps_).first(step_count_)) {
            step.run(step, strip);
        }
    }

    // In this order, a field still has its readers when the tape lets go of it.
    for (Field* const field : pending_) {
        field->is_on_tape = false;
        pool_.release_arguments(*field);
    }
    pending_.clear();
}

}  // namespace texkiln
