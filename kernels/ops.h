// The scalar operations that recipe expressions are compiled to.
#pragma once

#include "kernels/math/elementary.h"
#include "kernels/math/hash.h"
#include "kernels/math/lattice.h"

namespace texkiln {

enum class Op : int {
    add,
    subtract,
    multiply,
    divide,
    modulo,
    min,
    max,
    less,
    less_equal,
    equal,
    select,
    mix,
    negate,
    abs,
    floor,
    sqrt,
    sin,
    cos,
    exp,
    log,
    pow,
    atan2,
    random,
    cell_noise,
};

/// A hash key from all of a float's bits, with one key for both zeros and one for every NaN.
template <class F>
TK_FN Word<F> value_key(F x) {
    return to_bits(max(x, -largest_float) + 0.0f);
}

template <class F>
TK_FN Word<F> cell_key(F x) {
    return to_word(floor(bounded(x)));
}

/// Calls `visit` with the operation as a function of three arguments, so that a driver can
/// choose once and then loop. As in OSL, dividing by zero and the root of a negative give 0.
template <class F, class Visitor>
TK_FN auto visit_op(Op op, Visitor visit) {
    switch (op) {
        case Op::add: return visit([](F a, F b, F) { return a + b; });
        case Op::subtract: return visit([](F a, F b, F) { return a - b; });
        case Op::multiply: return visit([](F a, F b, F) { return a * b; });
        case Op::divide: return visit([](F a, F b, F) { return select(b == 0.0f, 0.0f, a / b); });
        case Op::modulo:
            return visit([](F a, F b, F) { return select(b == 0.0f, 0.0f, a - b * floor(a / b)); });
        case Op::min: return visit([](F a, F b, F) { return min(a, b); });
        case Op::max: return visit([](F a, F b, F) { return max(a, b); });
        case Op::less: return visit([](F a, F b, F) { return select(a < b, 1.0f, 0.0f); });
        case Op::less_equal: return visit([](F a, F b, F) { return select(a <= b, 1.0f, 0.0f); });
        case Op::equal: return visit([](F a, F b, F) { return select(a == b, 1.0f, 0.0f); });
        case Op::select: return visit([](F a, F b, F c) { return select(a == 0.0f, c, b); });
        case Op::mix: return visit([](F a, F b, F t) { return a * (1.0f - t) + b * t; });
        case Op::negate: return visit([](F a, F, F) { return -a; });
        case Op::abs: return visit([](F a, F, F) { return abs(a); });
        case Op::floor: return visit([](F a, F, F) { return floor(a); });
        case Op::sqrt: return visit([](F a, F, F) { return sqrt(max(F(0.0f), a)); });
        case Op::sin: return visit([](F a, F, F) { return sincos(a).sin; });
        case Op::cos: return visit([](F a, F, F) { return sincos(a).cos; });
        case Op::exp: return visit([](F a, F, F) { return exp(a); });
        case Op::log: return visit([](F a, F, F) { return log(a); });
        case Op::pow: return visit([](F a, F b, F) { return pow(a, b); });
        case Op::atan2: return visit([](F a, F b, F) { return atan2(a, b); });
        case Op::random:
            return visit([](F a, F b, F c) {
                return cell_noise(Vec3<Word<F>>{value_key(a), value_key(b), value_key(c)});
            });
        case Op::cell_noise: break;
    }
    return visit([](F a, F b, F c) {
        return cell_noise(Vec3<Word<F>>{cell_key(a), cell_key(b), cell_key(c)});
    });
}

TK_FN float compute(Op op, float a, float b, float c) {
    return visit_op<float>(op, [=](auto function) { return function(a, b, c); });
}

}  // namespace texkiln
