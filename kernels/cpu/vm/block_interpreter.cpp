// Runs a program over a block of texels: its samples and operations.
#include "kernels/cpu/vm/block_interpreter.h"

#include <algorithm>
#include <utility>

namespace texkiln {
namespace {

using Kind = Instruction::Kind;

}  // namespace

BlockInterpreter::BlockInterpreter(const Plan& plan, const SimdKernels& kernels)
    : plan_(plan),
      program_(plan.program),
      kernels_(kernels),
      tape_(kernels, pool_),
      pruner_(kernels, scope_),
      values_(program_.value_count),
      sums_(program_.channels.size() + 1),
      backoffs_(plan.steps.size()),
      run_backoffs_(plan.steps.size()),
      input_scratch_(allocate_aligned(call_inputs * buffer_pitch * sizeof(float))),
      feature_scratch_(allocate_aligned(program_.calls.empty() ? 0 : feature_scratch_bytes)),
      kept_features_(program_.calls.size()) {
    specialising_backoffs_.resize(plan.splits.size());
    const bool has_avx2 = kernels.lane_count >= 8;
    regions_.resize(has_avx2 ? plan.regions.size() : 0);
    for (size_t i = 0; i < program_.constants.size(); ++i) {
        values_[program_.first_constant() + i].number = program_.constants[i];
    }
}

void BlockInterpreter::run(const BoundJob& job, int left, int top) {
    const Rect& rect = job.rect;
    left_ = left;
    top_ = top;
    job_ = &job;
    budget_.note_progress(job.share_left);
    watch_.start_block(job, left, top);
    const int width = std::min(rect.width - left, block_side);
    const int height = std::min(rect.height - top, block_side);
    if (whole_.is_empty() || whole_.end_row() != height ||
        std::popcount(whole_.used_columns) != width) {
        whole_ = LaneMask::rectangle(width, height);
    }
    scope_ = {&whole_, ++scopes_};
    has_coordinates_ = false;
    if (plan_.blocks_read_coordinates) {
        load_coordinates();
    }
    load_planes();

    for (int sample = 0; sample < std::ssize(program_.sample_offsets); ++sample) {
        values_[offset_x_source].number = program_.sample_offsets[sample].x;
        values_[offset_y_source].number = program_.sample_offsets[sample].y;
        load_lines(varies_never, {0, 1, 0});
        load_lines(varies_by_column, {rect.x + left, width, sample});
        load_lines(varies_by_row, {rect.y + top, height, sample});
        run_steps(plan_.first_block_step(), static_cast<int>(plan_.steps.size()));
        add_sample(sample);
    }
    for (const int first : program_.normal_maps) {
        renormalise(std::span(sums_).subspan(first, 3));
    }
    for (int channel = 0; channel < std::ssize(program_.channels); ++channel) {
        std::byte* const first = static_cast<std::byte*>(job.values) +
                                 rect.index(channel, left, top) * value_size(job.format);
        kernels_.store(sums_[channel].view(),
                       {first, job.format, rect.stride(), whole_patches(width), height});
    }
    if (program_.flag != no_value) {
        store_flags(sums_.back(), job.flags);
    }
    for (BlockValue& sum : sums_) {
        pool_.release(sum);
    }
    scope_.lanes = nullptr;
}

float* BlockInterpreter::new_source(ValueId id, Varies varies) {
    pool_.release(values_[id]);
    values_[id].field = pool_.make_with_data(varies, scope_.id);
    return values_[id].field->data;
}

void BlockInterpreter::load_coordinates() {
    if (std::exchange(has_coordinates_, true)) {
        return;
    }
    float* const columns = new_source(column_source, varies_by_column);
    float* const rows = new_source(row_source, varies_by_row);
    for (int i = 0; i < block_side; ++i) {
        columns[i] = static_cast<float>(job_->rect.x + left_ + i);
        rows[i] = static_cast<float>(job_->rect.y + top_ + i);
    }
    if (!plan_.runs(CompilerPass::uniformity_analysis)) {
        for (const ValueId id : {column_source, row_source}) {
            BlockValue line = FieldPool::hold(values_[id]);
            kernels_.copy_lanes(line.view(), active(), new_source(id, varies_by_texel));
            pool_.release(line);
        }
    }
}

void BlockInterpreter::load_planes() {
    const int width = std::min(job_->rect.stride() - left_, block_side);
    for (int plane = 0; plane < program_.planes; ++plane) {
        float* const data = new_source(first_plane_source + plane, varies_by_texel);
        for (int y = 0; y < active().end_row(); ++y) {
            std::copy_n(job_->planes + job_->rect.index(plane, left_, top_ + y), width,
                        data + y * block_side);
        }
    }
}

void BlockInterpreter::add_sample(int sample) {
    const auto count = static_cast<int>(program_.sample_offsets.size());
    const auto update = [&](BlockValue& sum, Op op, const BlockValue& other) {
        const BlockValue result = apply(op, sum, other);
        pool_.release(sum);
        sum = result;
    };
    const std::vector<ValueId>& results = plan_.results;
    for (size_t i = 0; i < results.size(); ++i) {
        if (sample == 0) {
            sums_[i] = FieldPool::hold(values_[results[i]]);
        } else {
            update(sums_[i], Op::add, values_[results[i]]);
        }
        if (sample == count - 1 && count > 1) {
            update(sums_[i], Op::divide, {nullptr, static_cast<float>(count)});
        }
    }
    for (const ValueId id : results) {
        if (id >= program_.first_computed()) {
            pool_.release(values_[id]);
        }
    }
    tape_.flush(active());
}

/// The steps of `renormalised`, on whole blocks.
void BlockInterpreter::renormalise(std::span<BlockValue> normal) {
    std::vector<BlockValue> held(normal.begin(), normal.end());
    const auto step = [&](Op op, BlockValue a, BlockValue b) {
        return held.emplace_back(apply(op, a, b));
    };
    const BlockValue half{nullptr, 0.5f};
    BlockValue length2{nullptr, -0.0f};
    for (BlockValue& part : normal) {
        part = step(Op::subtract, part, half);
        length2 = step(Op::add, length2, step(Op::multiply, part, part));
    }
    const BlockValue length = held.emplace_back(apply(Op::sqrt, std::span(&length2, 1)));
    const BlockValue scale = step(Op::divide, half, step(Op::max, length, {nullptr, 1e-20f}));
    for (BlockValue& part : normal) {
        part = apply(Op::add, step(Op::multiply, part, scale), half);
    }
    for (BlockValue& value : held) {
        pool_.release(value);
    }
    tape_.flush(active());
}

void BlockInterpreter::store_flags(const BlockValue& flag, uint8_t* flags) {
    const RowBits is_false = false_lanes(flag);
    const int stride = job_->rect.stride() / 8;
    const int bytes = std::min(stride - left_ / 8, block_side / 8);
    uint8_t* to = flags + job_->rect.index(0, left_, top_) / 8;
    for (int y = 0, height = whole_.end_row(); y < height; ++y, to += stride) {
        const uint64_t raised = whole_.rows[y] & ~is_false[y];
        bytes == sizeof raised ? std::memcpy(to, &raised, sizeof raised)
                               : std::memcpy(to, &raised, bytes);
    }
}

/// False if it had no field to work on, and so has none to let go of.
TK_FN bool BlockInterpreter::operate(const Step& step, int at) {
    BlockValue* const values = values_.data();
    const auto field = [&](int i) {
        return reinterpret_cast<uintptr_t>(values[step.arguments[i]].field);
    };
    uintptr_t fields = field(0) | field(step.arity - 1);
    for (int i = 1; i < step.arity - 1; ++i) {
        fields |= field(i);
    }
    if (fields == 0) {
        values[step.result].number = compute_from(
            step.op, [&](int i) TK_INLINE { return values[step.arguments[i]].number; });
    } else {
        operate_on_fields(at);
    }
    return fields != 0;
}

TK_FN void BlockInterpreter::release_after(const Step& step) {
    for (int i = step.first_release; i < step.end_release; ++i) {
        pool_.release(values_[plan_.releases[i]]);
    }
}

/// Most operations are on numbers alone, and take less time than the checks between other steps.
TK_FN void BlockInterpreter::run_operations(int first, int end) {
    const Step* step = &plan_.steps[first];
    for (int at = first; at < end; ++at, ++step) {
        if (operate(*step, at)) {
            release_after(*step);
        }
    }
}

void BlockInterpreter::run_hoisted(const std::vector<int>& steps) {
    for (const int at : steps) {
        if (plan_.steps[at].kind == Kind::call) {
            call(plan_.steps[at]);
        } else {
            operate(plan_.steps[at], at);
        }
    }
}

/// True if the steps from this one to its test need not run.
bool BlockInterpreter::settle_run(int first) {
    const int test = plan_.steps[first].test;
    if ((cell_ != nullptr && cell_->drops(test)) || !run_backoffs_[test].is_worth_trying()) {
        return false;
    }
    const std::optional<BlockValue> settled = pruner_.settle_run(plan_, first, values_, cell_);
    run_backoffs_[test].note(settled.has_value());
    if (!settled) {
        return false;
    }
    values_[plan_.steps[test].result] = FieldPool::hold(*settled);
    for (int i = plan_.steps[first].first_release; i < plan_.steps[test].end_release; ++i) {
        pool_.release(values_[plan_.releases[i]]);
    }
    return true;
}

void BlockInterpreter::run_steps(int first, int end, int first_region) {
    const Step* const steps = plan_.steps.data();
    const Specialisation* const cell = cell_;
    const bool has_regions = cell == nullptr && !regions_.empty();
    int tried_test = -1;
    for (int at = first, next = 0; (at = cell != nullptr ? cell->next(at) : at) < end; at = next) {
        const Step& step = steps[at];
        next = step.end;
        int region = !has_regions ? Region::none : at == first ? first_region : step.region;
        while (region != Region::none && regions_[region].nap-- > 0) {
            region = plan_.regions[region].inner;
        }
        if (region != Region::none) {
            run_region(region);
            next = plan_.regions[region].end;
            continue;
        }
        if (step.test > tried_test && step.test < end && !is_compacted()) {
            tried_test = step.test;
            if (settle_run(at)) {
                next = step.test + 1;
                continue;
            }
        }
        if (cell != nullptr && cell->drops(at)) {
            // only its releases are left
        } else if (step.kind == Kind::operation) {
            next = cell != nullptr ? at + 1 : std::min(step.plain_end, end);
            run_operations(at, next);
            continue;
        } else if (step.kind == Kind::call) {
            call(step);
        } else if (step.kind == Kind::loop) {
            repeat(at);
        } else if (step.kind == Kind::split) {
            split(at);
        } else if (step.kind == Kind::reuse) {
            reuse(at);
        } else {
            guard(at);
        }
        release_after(step);
    }
}

void BlockInterpreter::operate_on_fields(int at) {
    const Step& step = plan_.steps[at];
    std::array<BlockValue, max_arguments> arguments;
    for (int i = 0; i < std::min(step.arity, max_arguments); ++i) {
        arguments[i] = values_[step.arguments[i]];
    }
    BlockValue& result = values_[step.result];
    if (step.op == Op::select && arguments[0].field == nullptr) {
        result = FieldPool::hold(arguments[arguments[0].number == 0 ? 2 : 1]);
        return;
    }
    if (step.op == Op::select && arguments[1].is_same(arguments[2])) {
        result = FieldPool::hold(arguments[1]);
        return;
    }
    if (step.op == Op::multiply && arguments[1].is_same({nullptr, 1}) &&
        plan_.runs(CompilerPass::simplification)) {
        result = FieldPool::hold(arguments[0]);
        return;
    }
    if (IntervalPruner::can_settle(step.op) && plan_.runs(CompilerPass::interval_pruning) &&
        !is_compacted() && backoffs_[at].is_worth_trying()) {
        const std::optional<BlockValue> settled =
            pruner_.settle(step.op, arguments[0], arguments[1]);
        backoffs_[at].note(settled.has_value());
        if (settled) {
            result = FieldPool::hold(*settled);
            return;
        }
    }
    result = apply(step.op, std::span(arguments.data(), step.arity));
}

BlockValue BlockInterpreter::apply(Op op, std::span<BlockValue> arguments) {
    int varies = varies_never;
    for (const BlockValue& argument : arguments) {
        varies |= argument.varies();
    }
    if (varies == varies_never) {
        return {nullptr, compute(op, {arguments[0].number, arguments.back().number})};
    }
    Field* const field = pool_.make(static_cast<Varies>(varies), scope_.id);
    if (varies != varies_by_texel) {
        pool_.give_data(*field);
        tape_.compute_now(*field, op, arguments, 1);
        BlockValue line{field};
        // A difference often cancels what made its terms vary.
        const auto is_first = [&](float x) { return to_bits(x) == to_bits(field->data[0]); };
        if (op == Op::subtract && std::all_of(field->data, field->data + block_side, is_first)) {
            pool_.shrink(line, varies_never);
        }
        return line;
    }
    if (is_compacted()) {  // so few texels are quicker to compute than to put off
        pool_.give_data(*field);
        tape_.compute_now(*field, op, arguments, active().end_row());
        return {field};
    }
    field->op = op;
    field->arity = static_cast<int>(arguments.size());
    std::copy(arguments.begin(), arguments.end(), field->arguments.begin());
    tape_.defer(field, active());
    return {field};
}

BlockValue BlockInterpreter::apply(Op op, BlockValue a, BlockValue b) {
    std::array arguments{a, b};
    return apply(op, arguments);
}

}  // namespace texkiln
