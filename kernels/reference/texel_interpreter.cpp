// Runs a program for one texel, with real branches.
#include "kernels/reference/texel_interpreter.h"

#include <algorithm>

#include "kernels/ir/pattern_traits.h"
#include "kernels/math/normal_map.h"

namespace texkiln {
namespace {

constexpr size_t longest_log = 1 << 16;

}  // namespace

TexelInterpreter::TexelInterpreter(const Program& program)
    : program_(program), values_(program.value_count), sums_(program.channels.size()) {
    std::copy(program.constants.begin(), program.constants.end(),
              values_.begin() + program.first_constant());
}

void TexelInterpreter::run(const BoundJob& job, int column, int row) {
    const Rect& rect = job.rect;
    calls_ = job.calls.data();
    values_[column_source] = static_cast<float>(rect.x + column);
    values_[row_source] = static_cast<float>(rect.y + row);
    for (int plane = 0; plane < program_.planes; ++plane) {
        values_[first_plane_source + plane] = job.planes[rect.index(plane, column, row)];
    }
    is_flagged_ = false;
    log_.clear();
    const auto samples = static_cast<int>(program_.sample_offsets.size());
    for (int sample = 0; sample < samples; ++sample) {
        values_[offset_x_source] = program_.sample_offsets[sample].x;
        values_[offset_y_source] = program_.sample_offsets[sample].y;
        run(0, static_cast<int>(program_.instructions.size()));
        for (size_t i = 0; i < sums_.size(); ++i) {
            sums_[i] = accumulate(sums_[i], values_[program_.channels[i]], sample, samples);
        }
        is_flagged_ = is_flagged_ || (program_.flag != no_value && values_[program_.flag] != 0);
    }
    for (const int first : program_.normal_maps) {
        const Vec3<float> unit =
            renormalised(Vec3<float>{sums_[first], sums_[first + 1], sums_[first + 2]});
        std::tie(sums_[first], sums_[first + 1], sums_[first + 2]) =
            std::tie(unit.x, unit.y, unit.z);
    }
}

void TexelInterpreter::run(int first, int end) {
    for (int at = first; at < end; at = program_.instructions[at].end) {
        const Instruction& instruction = program_.instructions[at];
        if (instruction.kind == Instruction::Kind::operation) {
            operate(instruction);
        } else if (instruction.kind == Instruction::Kind::call) {
            call(instruction);
        } else if (instruction.kind == Instruction::Kind::loop) {
            repeat(at);
        } else if (!instruction.is_guard() || (values_[instruction.arguments[0]] != 0) ==
                                                  (instruction.kind == Instruction::Kind::when)) {
            spent_ += instruction.is_guard() ? instruction.index : 0;
            run(at + 1, instruction.end);
        }
    }
}

void TexelInterpreter::operate(const Instruction& instruction) {
    const auto argument = [&](int i) { return values_[instruction.arguments[i]]; };
    if (instruction.op == Op::record && argument(1) != 0 && log_.size() < longest_log) {
        log_.push_back(argument(2));
    }
    values_[instruction.result] = compute_from(instruction.op, argument);
}

void TexelInterpreter::call(const Instruction& instruction) {
    const Call& called = calls_[instruction.index];
    const auto input = [&](int i) { return values_[instruction.arguments[i]]; };
    const Values<float> outputs =
        pattern_traits(called.pattern)
            .evaluate(called.params, {{input(0), input(1), input(2)}, input(3)}, called.wanted());
    for (int i = 0; i < max_values; ++i) {
        if (called.outputs[i] != no_value) {
            values_[called.outputs[i]] = outputs[i];
        }
    }
}

void TexelInterpreter::repeat(int at) {
    const Loop& loop = program_.loops[program_.instructions[at].index];
    using Variable = Loop::Variable;
    // Every variable is read before any is written, as one may feed another.
    const auto carry = [&](ValueId Variable::*to, ValueId Variable::*from) {
        carried_.clear();
        for (const Variable& variable : loop.variables) {
            carried_.push_back(variable.*to != no_value ? values_[variable.*from] : 0);
        }
        for (size_t i = 0; i < carried_.size(); ++i) {
            if (loop.variables[i].*to != no_value) {
                values_[loop.variables[i].*to] = carried_[i];
            }
        }
    };
    if (values_[loop.entry] == 0) {
        carry(&Variable::result, &Variable::initial);
        return;
    }
    const int64_t spent_before = spent_;
    for (carry(&Variable::inside, &Variable::initial);; carry(&Variable::inside, &Variable::next)) {
        run(at + 1, program_.instructions[at].end);
        spent_ += loop.place.empty() ? 0 : loop.cost;
        if (values_[loop.again] == 0) {
            break;
        }
        if (!loop.place.empty() && spent_ - spent_before > loop_budget) {
            refuse_endless_loop(loop);
        }
    }
    carry(&Variable::result, &Variable::last);
}

}  // namespace texkiln
