// Runs a program over a block of texels: the guards and loops that part them.
#include <algorithm>

#include "kernels/cpu/vm/block_interpreter.h"

namespace texkiln {

void BlockInterpreter::enter(const LaneMask& lanes) { scope_ = {&lanes, ++scopes_}; }

void BlockInterpreter::leave(const Scope& outer) {
    tape_.flush(active());
    scope_ = outer;
}

/// If the condition varies, nothing is pending afterwards.
RowBits BlockInterpreter::false_lanes(const BlockValue& condition) {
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
void BlockInterpreter::merge(BlockValue& merged, const BlockValue& value, const LaneMask& lanes,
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

void BlockInterpreter::guard(int at) {
    const Step& step = plan_.steps[at];
    const bool is_when = step.kind == Instruction::Kind::when;
    BlockValue& condition = values_[step.arguments[0]];
    BodyProfile& profile = profiles_[at];
    profile.groups += active().groups;
    if (condition.field == nullptr) {
        if ((condition.number != 0) == is_when) {
            profile.taken += active().groups;
            run_steps(at + 1, step.end);
        }
        return;
    }
    const RowBits is_false = false_lanes(condition);
    const LaneMask lanes =
        is_when ? kernels_.without(active(), is_false) : kernels_.within(active(), is_false);
    profile.taken += lanes.groups;
    const bool is_everywhere = lanes.groups == active().groups && lanes.rows == active().rows;
    // Then the selects that follow have nothing to do. A field from outside has other lanes too.
    if ((is_everywhere || lanes.is_empty()) && condition.field->scope == scope_.id) {
        pool_.release(condition);
        condition.number = is_everywhere == is_when ? 1 : 0;
    }
    if (lanes.is_empty() || run_compacted(at, lanes)) {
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

/// Every variable is read before any is written, as one may feed another.
void BlockInterpreter::carry(const Loop& loop, ValueId Loop::Variable::*from) {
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

void BlockInterpreter::leave_loop(const Loop& loop, ValueId Loop::Variable::*from,
                                  const LaneMask& lanes, const LaneMask& whole, bool is_first) {
    for (const Loop::Variable& variable : loop.variables) {
        if (variable.result != no_value) {
            merge(values_[variable.result], values_[variable.*from], lanes, whole, is_first);
        }
    }
}

bool BlockInterpreter::is_unchanged(const Loop::Variable& variable) {
    if (values_[variable.next].is_same(values_[variable.inside])) {
        return true;
    }
    BlockValue is_equal = apply(Op::int_equal, values_[variable.next], values_[variable.inside]);
    const bool is_everywhere = kernels_.within(active(), false_lanes(is_equal)).is_empty();
    pool_.release(is_equal);
    return is_everywhere;
}

/// Goes on from the first of some idle rounds. Gives the number of rounds that it has skipped.
int BlockInterpreter::skip_rounds(int at, const IdleRounds& idle) {
    const int index = plan_.steps[at].index;
    const Loop& loop = program_.loops[index];
    const bool skips =
        std::ranges::all_of(idle.varying, [&](int i) { return is_unchanged(loop.variables[i]); });
    carry(loop, &Loop::Variable::next);
    if (!skips) {
        return 0;
    }
    for (const auto& [id, number] : idle.numbers) {
        pool_.release(values_[id]);
        values_[id].number = number;
    }
    watch_.spend((idle.count - 1) * plan_.most_round_costs[index]);
    profiles_[at].taken += int64_t{idle.count - 1} * active().groups;
    return idle.count - 1;
}

/// Texels that leave take their results with them, so a counter stays one number for the rest.
void BlockInterpreter::repeat(int at) {
    using Variable = Loop::Variable;
    const Step& step = plan_.steps[at];
    const Loop& loop = program_.loops[step.index];
    const Scope outer = scope_;
    const int64_t spent_before = watch_.spent();
    LaneMask staying;
    // Lets go of the texels for which a condition fails. False if none is left.
    const auto goes_on = [&](const BlockValue& condition, ValueId Variable::*result) {
        const bool is_first = scope_.id == outer.id;
        if (condition.field != nullptr) {
            const RowBits is_false = false_lanes(condition);
            const LaneMask leaving = kernels_.within(active(), is_false);
            if (leaving.is_empty()) {
                return true;
            }
            if (leaving.rows != active().rows) {
                leave_loop(loop, result, leaving, *outer.lanes, is_first);
                staying = kernels_.without(active(), is_false);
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
    profiles_[at].groups += active().groups;
    if (!goes_on(values_[loop.entry], &Variable::initial)) {
        return;
    }
    carry(loop, &Variable::initial);
    auto idle = std::ranges::lower_bound(idle_rounds_, at, {}, &IdleRounds::loop);
    for (int round = 0;; ++round) {
        profiles_[at].taken += active().groups;
        for (const ValueId id : plan_.round_ends[step.index]) {
            pool_.release(values_[id]);
        }
        run_steps(at + 1, step.end);
        if (!goes_on(values_[loop.again], &Variable::last)) {
            break;
        }
        watch_.note_round(step.index, spent_before, first_active_texel());
        if (idle != idle_rounds_.end() && idle->loop == at && idle->first == round) {
            round += skip_rounds(at, *idle++);
        } else {
            carry(loop, &Variable::next);
        }
    }
    scope_ = outer;
}

}  // namespace texkiln
