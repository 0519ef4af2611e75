// Settles an operation for a whole block from bounds on its arguments.
#include "kernels/cpu/pruning.h"

#include <limits>

namespace texkiln {
namespace {

constexpr float infinity = std::numeric_limits<float>::infinity();
constexpr Interval unknown{-infinity, infinity};

Interval hull(float a, float b, float c, float d) {
    return {min(min(a, b), min(c, d)), max(max(a, b), max(c, d))};
}

Interval sum(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
Interval negated(Interval a) { return {-a.high, -a.low}; }

Interval product(Interval a, Interval b) {
    return hull(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
}

Interval ratio(Interval a, Interval b) {
    if (b.low <= 0 && b.high >= 0) {
        return unknown;
    }
    return hull(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
}

Interval magnitude(Interval a) { return {max(max(a.low, -a.high), 0.0f), max(a.high, -a.low)}; }

std::optional<BlockValue> truth(bool always, bool never) {
    if (!always && !never) {
        return std::nullopt;
    }
    return BlockValue{nullptr, always ? 1.0f : 0.0f};
}

bool has_bounds(Op op) {
    return (op <= Op::sqrt && op != Op::modulo && op != Op::multiply_add) || is_comparison(op);
}

}  // namespace

Interval Pruner::bounds(const BlockValue& value) {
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

Interval Pruner::derive(const Field& field) {
    if (is_comparison(field.op)) {
        return {0, 1};
    }
    if (!has_bounds(field.op)) {
        return unknown;
    }
    std::array<Interval, 3> known{};
    for (int i = field.op == Op::select ? 1 : 0; i < field.arity; ++i) {
        known[i] = bounds(field.arguments[i]);
        if (!known[i].is_known()) {
            return unknown;
        }
    }
    const auto [a, b, c] = known;
    switch (field.op) {
        case Op::add: return sum(a, b);
        case Op::subtract: return sum(a, negated(b));
        case Op::multiply:
            return field.arguments[0].field == field.arguments[1].field
                       ? product(magnitude(a), magnitude(a))
                       : product(a, b);
        case Op::divide: return ratio(a, b);
        case Op::min: return {min(a.low, b.low), min(a.high, b.high)};
        case Op::max: return {max(a.low, b.low), max(a.high, b.high)};
        case Op::select: return hull(b.low, b.high, c.low, c.high);
        case Op::mix: return sum(product(a, sum({1, 1}, negated(c))), product(b, c));
        case Op::negate: return negated(a);
        case Op::abs: return magnitude(a);
        case Op::floor: return {floor(a.low), floor(a.high)};
        case Op::sqrt: return {sqrt(max(a.low, 0.0f)), sqrt(max(a.high, 0.0f))};
        default: return unknown;
    }
}

std::optional<BlockValue> Pruner::settle(Op op, const BlockValue& first, const BlockValue& second) {
    const Interval a = bounds(first);
    const Interval b = op == Op::floor || !a.is_known() ? a : bounds(second);
    if (!a.is_known() || !b.is_known()) {
        return std::nullopt;
    }
    const bool apart = a.high < b.low || b.high < a.low;
    const bool same = a.low == b.high && a.high == b.low;
    switch (op) {
        case Op::less: return truth(a.high < b.low, a.low >= b.high);
        case Op::less_equal: return truth(a.high <= b.low, a.low > b.high);
        case Op::equal: return truth(same, apart);
        case Op::not_equal: return truth(apart, same);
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
