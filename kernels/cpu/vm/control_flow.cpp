// Runs a program over a block of texels: the guards, loops and splits that part them.
#include <algorithm>

#include "kernels/cpu/vm/masked_interpreter.h"

namespace texkiln {
namespace {

constexpr int most_parts = 48;

}  // namespace

void MaskedInterpreter::enter(const LaneMask& lanes) { scope_ = {&lanes, ++scopes_}; }

void MaskedInterpreter::leave(const Scope& outer) {
    tape_.flush(active());
    scope_ = outer;
}

/// If the condition varies, nothing is pending afterwards.
RowBits MaskedInterpreter::false_lanes(const BlockValue& condition) {
    RowBits bits;
    if (condition.field == nullptr) {
        bits.fill(condition.number == 0 ? ~uint64_t{0} : 0);
        return bits;
    }
    tape_.flush(active());
    kernels_.match(condition.view(), 0, active(), bits);
    return bits;
}

/// Gives `merged` the value in some lanes of `whole`. The value must not be pending, unless those
/// lanes are all that there will be.
void MaskedInterpreter::merge(BlockValue& merged, const BlockValue& value, const LaneMask& lanes,
                              const LaneMask& whole, bool is_first) {
    if (is_first) {
        merged = FieldPool::hold(value);
    }
    if (merged.is_same(value)) {
        return;
    }
    Field* field = merged.field;
    if (field == nullptr || field->varies != varies_by_texel || field->holders > 1) {
        field = pool_.make_with_data(varies_by_texel, 0);
        kernels_.copy_lanes(merged.view(), whole, field->data);
        pool_.release(merged);
        merged.field = field;
    }
    field->scope = field->bounds_scope = field->extents_scope = 0;
    kernels_.copy_lanes(value.view(), lanes, field->data);
}

void MaskedInterpreter::guard(int at) {
    const Step& step = plan_.steps[at];
    const bool is_when = step.kind == Instruction::Kind::when;
    BlockValue& condition = values_[step.arguments[0]];
    if (condition.field == nullptr) {
        if ((condition.number != 0) == is_when) {
            run_steps(at + 1, step.end);
        }
        return;
    }
    const RowBits is_false = false_lanes(condition);
    const LaneMask lanes = is_when ? active().without(is_false) : active().within(is_false);
    const bool is_everywhere = lanes.groups == active().groups && lanes.rows == active().rows;
    // Then the selects that follow have nothing to do. A field from outside has other lanes too.
    if ((is_everywhere || lanes.is_empty()) && condition.field->scope == scope_.id) {
        pool_.release(condition);
        condition.number = is_everywhere == is_when ? 1 : 0;
    }
    if (lanes.is_empty() || run_compactly(at, lanes)) {
        return;
    }
    const Scope outer = scope_;
    if (is_everywhere) {
        run_steps(at + 1, step.end);
        return;
    }
    enter(lanes);
    run_steps(at + 1, step.end);
    leave(outer);
}

/// False if that would not pay. The costs are in nanoseconds, as measured with AVX-512. On the
/// tape, most of the arithmetic is usually shared or pruned. Nothing may be pending.
bool MaskedInterpreter::run_compactly(int at, const LaneMask& lanes) {
    const Plan::Contents& body = plan_.steps[at].body;
    const double per_texel = 0.6 * body.cost / kernels_.lane_count;
    const bool is_in_cell = cells_entered_ > 0;
    const double on_tape = 45.0 * (is_in_cell ? body.varying_steps : body.steps) +
                           0.2 * (is_in_cell ? body.varying_cost : body.cost) * lanes.groups *
                               group_width / kernels_.lane_count;
    // It would run the steps that a cell's plan has dropped, without their arguments.
    if (cell_ != nullptr || body.has_call || (per_texel + 4) * lanes.groups > on_tape) {
        return false;
    }
    int texels = 0;
    for (uint64_t rows = lanes.used_rows; rows != 0; rows &= rows - 1) {
        texels += std::popcount(lanes.rows[std::countr_zero(rows)]);
    }
    if (8.0 * body.steps +
            (per_texel + (body.has_loop ? per_texel : 4)) * (texels + block_side / 2.0) >
        on_tape) {
        return false;
    }
    // Planning takes about as long as thirty turns on the tape, so it waits until they are spent.
    constexpr int turns_to_plan = 30;
    if (!body.has_loop && ++turns_[at] < turns_to_plan) {
        return false;
    }
    CompactingInterpreter& compact =
        compact_runs_.try_emplace(at, plan_, kernels_, compact_buffers_, at).first->second;
    for (const ValueId id : compact.outputs()) {
        values_[id].field = pool_.make_with_data(varies_by_texel, 0);
    }
    compact.run(values_, lanes, *this);
    return true;
}

/// Every variable is read before any is written, as one may feed another.
void MaskedInterpreter::carry(const Loop& loop, ValueId Loop::Variable::*from) {
    carried_.clear();
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            carried_.push_back(FieldPool::hold(values_[variable.*from]));
        }
    }
    const BlockValue* next = carried_.data();
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.inside != no_value) {
            pool_.release(values_[variable.inside]);
            values_[variable.inside] = *next++;
        }
    }
}

void MaskedInterpreter::leave_loop(const Loop& loop, ValueId Loop::Variable::*from,
                                   const LaneMask& lanes, const LaneMask& whole, bool is_first) {
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.result != no_value) {
            merge(values_[variable.result], values_[variable.*from], lanes, whole, is_first);
        }
    }
}

/// What the block has spent bounds what any texel has, but only the reference knows one texel's.
void MaskedInterpreter::note_round(int loop, int64_t spent_before, int texel) {
    spent_ += program_.loops[loop].cost;
    if (spent_ - spent_before <= allowances_[loop] || program_.loops[loop].place.empty()) {
        return;
    }
    if (!judge_) {
        judge_.emplace(program_);
    }
    judge_->run(*job_, left_ + texel % block_side, top_ + texel / block_side);
    allowances_[loop] *= 2;
}

/// Texels that leave take their results with them, so a counter stays one number for the rest.
void MaskedInterpreter::repeat(int at) {
    using Variable = Loop::Variable;
    const Step& step = plan_.steps[at];
    const Loop& loop = program_.loops[step.index];
    const Scope outer = scope_;
    const int64_t spent_before = spent_;
    LaneMask staying;
    // Lets go of the texels for which a condition fails. False if none is left.
    const auto goes_on = [&](const BlockValue& condition, ValueId Variable::*result) {
        const bool is_first = scope_.id == outer.id;
        if (condition.field != nullptr) {
            const RowBits is_false = false_lanes(condition);
            const LaneMask leaving = active().within(is_false);
            if (leaving.is_empty()) {
                return true;
            }
            if (leaving.rows != active().rows) {
                leave_loop(loop, result, leaving, *outer.lanes, is_first);
                staying = active().without(is_false);
                enter(staying);
                return true;
            }
        } else if (condition.number != 0) {
            return true;
        } else if (!is_first) {
            tape_.flush(active());
        }
        leave_loop(loop, result, active(), *outer.lanes, is_first);
        return false;
    };
    bool is_running = goes_on(values_[loop.entry], &Variable::initial);
    for (auto from = &Variable::initial; is_running; from = &Variable::next) {
        carry(loop, from);
        for (const ValueId id : plan_.round_ends[step.index]) {
            pool_.release(values_[id]);
        }
        run_steps(at + 1, step.end);
        is_running = goes_on(values_[loop.again], &Variable::last);
        if (is_running) {
            note_round(step.index, spent_before,
                       active().first_row() * block_side + active().first_column());
        }
    }
    scope_ = outer;
}

/// Cuts the active texels into those of equal keys. False if the parts would be too small to pay.
bool MaskedInterpreter::find_parts(const Step& step, std::vector<LaneMask>& parts) {
    const Split& planned = plan_.splits[step.index];
    // In additions of vectors: what one more part costs, and each instruction's turn in it.
    constexpr double per_part = 1200;
    constexpr double per_instruction = 16;
    const double vectors = 1.0 * active().groups * group_width / kernels_.lane_count;
    const double affordable =
        1 + vectors * planned.saving / (per_instruction * planned.overhead + per_part);
    LaneMask rest = active();
    while (!rest.is_empty()) {
        if (std::ssize(parts) + 1 > std::min<double>(affordable, most_parts)) {
            return false;
        }
        RowBits alike = rest.rows;
        for (int i = 0; i < step.arity; ++i) {
            const BlockValue& key = values_[step.arguments[i]];
            if (key.field != nullptr) {
                RowBits equal;
                const float first = key.view().at(rest.first_column(), rest.first_row());
                kernels_.match(key.view(), to_bits(first), rest, equal);
                std::transform(alike.begin(), alike.end(), equal.begin(), alike.begin(),
                               std::bit_and<>());
            }
        }
        parts.push_back(rest.within(alike));
        rest = rest.without(alike);
    }
    return true;
}

const Specialisation* MaskedInterpreter::specialise(int at) {
    constexpr int worth_planning = 100;
    constexpr int64_t most_steps_kept = 1 << 20;
    const Step& step = plan_.steps[at];
    Backoff& backoff = specialising_backoffs_[step.index];
    if (step.body.has_loop || step.body.steps < worth_planning || !backoff.is_worth_trying()) {
        return nullptr;
    }
    std::vector<ValueId> ids = plan_.splits[step.index].uniforms;
    ids.insert(ids.end(), step.arguments.begin(), step.arguments.begin() + step.arity);
    std::vector<Specialisation::Number> given;
    std::vector<uint32_t> key{static_cast<uint32_t>(at)};
    for (const ValueId id : ids) {
        given.emplace_back(id,
                           values_[id].view().at(active().first_column(), active().first_row()));
        key.push_back(to_bits(given.back().second));
    }
    if (specialised_steps_ > most_steps_kept) {
        specialisations_.clear();
        specialised_steps_ = 0;
    }
    const auto [entry, is_new] = specialisations_.try_emplace(std::move(key), plan_, at, given);
    backoff.note(!is_new);
    specialised_steps_ += is_new ? step.body.steps : 0;
    return &entry->second;
}

/// Runs a split's body for active texels that are all in one cell.
void MaskedInterpreter::run_in_cell(int at) {
    const std::vector<ValueId>& uniforms = plan_.splits[plan_.steps[at].index].uniforms;
    std::vector<BlockValue> fields;
    fields.reserve(uniforms.size());
    for (const ValueId id : uniforms) {
        fields.push_back(values_[id]);
        values_[id] = {nullptr,
                       fields.back().view().at(active().first_column(), active().first_row())};
    }
    const Specialisation* const outer = cell_;
    if (outer == nullptr && (cell_ = specialise(at)) != nullptr) {
        for (const auto& [id, number] : cell_->numbers) {
            values_[id].number = number;
        }
    }
    ++cells_entered_;
    run_steps(at + 1, plan_.steps[at].end);
    cell_ = outer;
    --cells_entered_;
    for (size_t i = 0; i < uniforms.size(); ++i) {
        values_[uniforms[i]] = fields[i];
    }
}

void MaskedInterpreter::split(int at) {
    const Step& step = plan_.steps[at];
    const Split& planned = plan_.splits[step.index];
    const bool varies = std::any_of(planned.uniforms.begin(), planned.uniforms.end(),
                                    [&](ValueId id) { return values_[id].field != nullptr; });
    if (!varies && std::all_of(step.arguments.begin(), step.arguments.begin() + step.arity,
                               [&](ValueId id) { return values_[id].field == nullptr; })) {
        run_in_cell(at);
        return;
    }
    std::vector<LaneMask> parts;
    bool is_cut = varies && backoffs_[at].is_worth_trying();
    if (is_cut) {
        tape_.flush(active());
        is_cut = find_parts(step, parts);
        backoffs_[at].note(is_cut);
    }
    if (!is_cut) {
        run_steps(at + 1, step.end);
        return;
    }
    if (parts.size() == 1) {
        run_in_cell(at);
        return;
    }
    const Scope outer = scope_;
    std::vector<BlockValue> merged(planned.outputs.size());
    for (const LaneMask& part : parts) {
        enter(part);
        run_in_cell(at);
        tape_.flush(part);
        for (size_t i = 0; i < merged.size(); ++i) {
            merge(merged[i], values_[planned.outputs[i]], part, *outer.lanes,
                  &part == parts.data());
            pool_.release(values_[planned.outputs[i]]);
        }
    }
    scope_ = outer;
    for (size_t i = 0; i < merged.size(); ++i) {
        values_[planned.outputs[i]] = merged[i];
    }
}

}  // namespace texkiln
