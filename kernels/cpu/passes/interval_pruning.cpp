// Interval pruning.
#include "kernels/cpu/passes/interval_pruning.h"

#include "kernels/ir/interval.h"

namespace texkiln {

Interval IntervalPruner::bounds(const BlockValue& value) {
    Field* const field = value.field;
    if (field == nullptr) {
        return {value.number, value.number};
    }
    if (field->bounds_scope != scope_.id) {
        field->bounds_scope = scope_.id;
        field->bounds =
            field->data != nullptr ? kernels_.bound(value.view(), *scope_.lanes) : derive(*field);
    }
    return field->bounds;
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
    const Interval b = op == Op::floor || !a.is_known() ? a : bounds(second);
    if (!a.is_known() || !b.is_known()) {
        return std::nullopt;
    }
    if (is_comparison(op)) {
        const std::optional<bool> holds = settled_by(op, a, b);
        return holds ? std::optional(BlockValue{nullptr, *holds ? 1.0f : 0.0f}) : std::nullopt;
    }
    switch (op) {
        case Op::min:
            return a.high < b.low ? first : a.low >= b.high ? std::optional(second) : std::nullopt;
        case Op::max:
            return a.low > b.high ? first : a.high <= b.low ? std::optional(second) : std::nullopt;
        default:
            // Bounds say nothing of the sign of a zero, which floor keeps.
            if (a.low != 0 && floor(a.low) == floor(a.high)) {
                return BlockValue{nullptr, floor(a.low)};
            }
            return std::nullopt;
    }
}

}  // namespace texkiln
