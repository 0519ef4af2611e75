// Interval pruning.
#include "kernels/cpu/passes/interval_pruning.h"

#include <algorithm>

#include "kernels/ir/cost_model.h"
#include "kernels/ir/interval.h"

namespace texkiln {
namespace {

/// A longer run would not fit in a word's bits.
constexpr int longest_run = 64;

/// `first` and `second` are the arguments, and `a` and `b` their bounds.
std::optional<BlockValue> outcome(Op op, Interval a, Interval b,
                                  const std::optional<BlockValue>& first,
                                  const std::optional<BlockValue>& second) {
    if (!a.is_known() || !b.is_known()) {
        return std::nullopt;
    }
    if (is_comparison(op)) {
        const std::optional<bool> holds = settled_by(op, a, b);
        return holds ? std::optional(BlockValue{nullptr, *holds ? 1.0f : 0.0f}) : std::nullopt;
    }
    if (op != Op::floor) {
        const int chosen = chosen_by(op, a, b);
        return chosen < 0 ? std::nullopt : chosen == 0 ? first : second;
    }
    // Bounds say nothing of the sign of a zero, which floor keeps.
    return a.low != 0 && floor(a.low) == floor(a.high)
               ? std::optional(BlockValue{nullptr, floor(a.low)})
               : std::nullopt;
}

}  // namespace

void find_test_runs(Plan& plan) {
    std::vector<Plan::Step>& steps = plan.steps;
    std::vector<bool> ends_body(steps.size() + 1);
    for (const Plan::Step& step : steps) {
        ends_body[step.end] = ends_body[step.end] || step.kind != Instruction::Kind::operation;
    }
    const auto is_operation = [&](int at) {
        return steps[at].kind == Instruction::Kind::operation;
    };
    for (auto test = static_cast<int>(steps.size()) - 1; test > plan.first_block_step(); --test) {
        const auto leads_to_test = [&](int at) {
            const int last = is_operation(at) ? plan.last_use[steps[at].result] : -1;
            return !ends_body[at + 1] && last > at && last <= test &&
                   (has_bounds(steps[at].op) || !plan.uniformity.of[steps[at].result].varies);
        };
        if (!is_operation(test) || !IntervalPruner::can_settle(steps[test].op)) {
            continue;
        }
        int first = test;
        while (first > plan.first_block_step() && leads_to_test(first - 1) &&
               steps[test].result - steps[first - 1].result <= longest_run) {
            --first;
        }
        if (test - first >= costs::pruning::shortest_run) {
            std::for_each(&steps[first], &steps[test] + 1,
                          [&](Plan::Step& step) { step.test = test; });
            test = first;
        }
    }
}

TK_FN Interval IntervalPruner::bounds(const BlockValue& value) {
    Field* const field = value.field;
    if (field == nullptr) {
        return {value.number, value.number};
    }
    if (field->bounds_scope != scope_.id) {
        find_bounds(*field);
    }
    return field->bounds;
}

void IntervalPruner::find_bounds(Field& field) {
    field.bounds_scope = scope_.id;
    field.bounds = field.data != nullptr ? kernels_.bound({field.data, field.varies}, *scope_.lanes)
                                         : derive(field);
}

Interval IntervalPruner::derive(const Field& field) {
    std::array<Interval, 3> known{};
    for (int i = field.op == Op::select ? 1 : 0; has_bounds(field.op) && i < field.arity; ++i) {
        known[i] = bounds(field.arguments[i]);
        if (!known[i].is_known()) {
            return unbounded;
        }
    }
    return bounds_of(field.op, known, field.arguments[0].field == field.arguments[1].field);
}

std::optional<BlockValue> IntervalPruner::settle(Op op, const BlockValue& first,
                                                 const BlockValue& second) {
    const Interval a = bounds(first);
    return outcome(op, a, op == Op::floor || !a.is_known() ? a : bounds(second), first, second);
}

std::optional<BlockValue> IntervalPruner::settle_run(const Plan& plan, int first,
                                                     std::span<BlockValue> values,
                                                     const Specialisation* cell) {
    const int test = plan.steps[first].test;
    // A run's results are numbered in order. Those that vary have only their bounds, here.
    const ValueId base = plan.steps[first].result;
    std::array<Interval, longest_run> own;
    uint64_t varying = 0;
    const auto is_own = [&](ValueId id) TK_INLINE {
        return id >= base && id - base < longest_run && (varying >> (id - base) & 1) != 0;
    };
    const auto is_number = [&](ValueId id)
                               TK_INLINE { return !is_own(id) && values[id].field == nullptr; };
    const auto bounds_for = [&](ValueId id) TK_INLINE {
        return is_own(id) ? own[id - base] : bounds(values[id]);
    };
    // False if the operation has no bounds.
    const auto follow = [&]<Op Chosen>(const Instruction& step) TK_INLINE {
        using Function = decltype(definition_of<float, Chosen>().function);
        constexpr int arity = arity_of<float, Function>;
        const auto& ids = step.arguments;
        bool has_only_numbers = true;
        for (int i = 0; i < arity; ++i) {
            has_only_numbers = has_only_numbers && is_number(ids[i]);
        }
        if (has_only_numbers) {
            values[step.result].number = invoke_op<float>(
                Function(), [&](int i) TK_INLINE { return values[ids[i]].number; });
        } else if (has_bounds(Chosen)) {
            std::array<Interval, 3> known{};
            for (int i = Chosen == Op::select ? 1 : 0; i < std::min(arity, 3); ++i) {
                known[i] = bounds_for(ids[i]);
            }
            own[step.result - base] = bounds_of(Chosen, known, ids[0] == ids[1]);
            varying |= uint64_t{1} << (step.result - base);
        }
        return has_only_numbers || has_bounds(Chosen);
    };
    for (int at = first; at < test; ++at) {
        const Instruction& step = plan.program.instructions[at];
        if ((cell == nullptr || !cell->drops(at)) && !visit_op(step.op, [&]<Op Chosen>() TK_INLINE {
                return follow.template operator()<Chosen>(step);
            })) {
            return std::nullopt;
        }
    }
    const Plan::Step& step = plan.steps[test];
    const auto value_of = [&](ValueId id) {
        return is_own(id) ? std::nullopt : std::optional(values[id]);
    };
    const ValueId a = step.arguments[0];
    const ValueId b = step.arguments[step.arity - 1];
    return outcome(step.op, bounds_for(a), bounds_for(b), value_of(a), value_of(b));
}

}  // namespace texkiln
