// The scalar operations that every program is made of, each defined once for all backends.
#pragma once

#include <tuple>
#include <type_traits>
#include <utility>

#include "kernels/math/elementary.h"
#include "kernels/math/half.h"
#include "kernels/math/hash.h"
#include "kernels/math/lattice.h"

namespace texkiln {

/// Every value is 32 bits, carried as a float. An integer is those bits read as two's complement,
/// and a truth is the float 1 or 0. No operation can fail, whatever bits it is given.
enum class Op : uint8_t {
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
    not_equal,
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
    to_int,
    to_float,
    bits,
    unit,
    int_add,
    int_subtract,
    int_multiply,
    int_divide,
    int_and,
    int_or,
    int_xor,
    shift_left,
    shift_right,
    int_less,
    int_equal,
    hash3,
    hash4,
    hash5,
    record,
};

inline constexpr int op_count = static_cast<int>(Op::record) + 1;
inline constexpr int max_arguments = 5;

struct OpTraits {
    const char* name;
    int cost;  ///< Roughly, in additions.
    int arity;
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

namespace detail {

template <class F>
TK_FN F truth(Mask<F> holds) {
    return select(holds, F(1.0f), F(0.0f));
}

/// What does not fit gives the lowest integer, as it does in OSL on x86.
template <class F>
TK_FN F truncate(F x) {
    return from_bits(to_word(select(abs(x) < 0x1p31f, x, -0x1p31f)));
}

template <class F>
TK_FN F divide_integers(F dividend, F divisor) {
    const Word<F> a = to_bits(dividend);
    const Word<F> b = to_bits(divisor);
    const Mask<F> is_special = b == 0u || b == ~0u;
    return from_bits(select(is_special, a * b, quotient(a, select(is_special, Word<F>(1u), b))));
}

template <class F>
TK_FN Vec3<Word<F>> keys(F x, F y, F z) {
    return {to_bits(x), to_bits(y), to_bits(z)};
}

}  // namespace detail

template <class Function>
struct OpDefinition {
    const char* name;
    int cost;
    Function function;
};

namespace detail {

template <class Function>
TK_FN constexpr OpDefinition<Function> define(const char* name, int cost, Function function) {
    return {name, cost, function};
}

template <class F, class Function>
TK_FN constexpr auto define_on_words(const char* name, Function /*function*/) {
    return define(name, 1,
                  [](F a, F b) TK_INLINE { return from_bits(Function()(to_bits(a), to_bits(b))); });
}

/// In the order of `Op`. As in OSL, dividing by zero and the root of a negative give 0.
template <class F, class U = Word<F>>
TK_FN constexpr auto definitions() {
    return std::tuple{
        define("add", 1, [](F a, F b) TK_INLINE { return a + b; }),
        define("subtract", 1, [](F a, F b) TK_INLINE { return a - b; }),
        define("multiply", 1, [](F a, F b) TK_INLINE { return a * b; }),
        define("divide", 6, [](F a, F b) TK_INLINE { return select(b == 0.0f, 0.0f, a / b); }),
        define("modulo", 8,
               [](F a, F b) TK_INLINE { return select(b == 0.0f, 0.0f, a - b * floor(a / b)); }),
        define("min", 1, [](F a, F b) TK_INLINE { return min(a, b); }),
        define("max", 1, [](F a, F b) TK_INLINE { return max(a, b); }),
        define("less", 1, [](F a, F b) TK_INLINE { return truth<F>(a < b); }),
        define("less_equal", 1, [](F a, F b) TK_INLINE { return truth<F>(a <= b); }),
        define("equal", 1, [](F a, F b) TK_INLINE { return truth<F>(a == b); }),
        define("not_equal", 1, [](F a, F b) TK_INLINE { return truth<F>(!(a == b)); }),
        define("select", 1,
               [](F a, F b, F c)
                   TK_INLINE { return from_bits(select(a == 0.0f, to_bits(c), to_bits(b))); }),
        define("mix", 2, [](F a, F b, F t) TK_INLINE { return a * (1.0f - t) + b * t; }),
        define("negate", 1, [](F a) TK_INLINE { return -a; }),
        define("abs", 1, [](F a) TK_INLINE { return abs(a); }),
        define("floor", 1, [](F a) TK_INLINE { return floor(a); }),
        define("sqrt", 10, [](F a) TK_INLINE { return sqrt(max(F(0.0f), a)); }),
        define("sin", 20, [](F a) TK_INLINE { return sin(a); }),
        define("cos", 20, [](F a) TK_INLINE { return cos(a); }),
        define("exp", 18, [](F a) TK_INLINE { return exp(a); }),
        define("log", 18, [](F a) TK_INLINE { return log(a); }),
        define("pow", 42, [](F a, F b) TK_INLINE { return pow(a, b); }),
        define("atan2", 26, [](F a, F b) TK_INLINE { return atan2(a, b); }),
        define("random", 16,
               [](F a, F b, F c) TK_INLINE {
                   return cell_noise(Vec3<U>{value_key(a), value_key(b), value_key(c)});
               }),
        define("cell_noise", 18,
               [](F a, F b, F c) TK_INLINE {
                   return cell_noise(Vec3<U>{cell_key(a), cell_key(b), cell_key(c)});
               }),
        define("to_int", 2, [](F a) TK_INLINE { return detail::truncate(a); }),
        define("to_float", 1, [](F a) TK_INLINE { return to_float(to_bits(a)); }),
        define("bits", 1, [](F a) TK_INLINE { return canonical(a); }),
        // a hash as a number in [0, 1]
        define("unit", 1, [](F a) TK_INLINE { return unsigned_to_float(to_bits(a)) * 0x1p-32f; }),
        define_on_words<F>("int_add", [](U a, U b) TK_INLINE { return a + b; }),
        define_on_words<F>("int_subtract", [](U a, U b) TK_INLINE { return a - b; }),
        define_on_words<F>("int_multiply", [](U a, U b) TK_INLINE { return a * b; }),
        define("int_divide", 20, [](F a, F b) TK_INLINE { return detail::divide_integers(a, b); }),
        define_on_words<F>("int_and", [](U a, U b) TK_INLINE { return a & b; }),
        define_on_words<F>("int_or", [](U a, U b) TK_INLINE { return a | b; }),
        define_on_words<F>("int_xor", [](U a, U b) TK_INLINE { return a ^ b; }),
        define_on_words<F>("shift_left", [](U a, U b) TK_INLINE { return shift_left(a, b & 31u); }),
        define_on_words<F>("shift_right",
                           [](U a, U b) TK_INLINE { return shift_right(a, b & 31u); }),
        define("int_less", 1,
               [](F a, F b) TK_INLINE { return truth<F>(is_below(to_bits(a), to_bits(b))); }),
        define("int_equal", 1,
               [](F a, F b) TK_INLINE { return truth<F>(to_bits(a) == to_bits(b)); }),
        define("hash3", 12, [](F a, F b, F c) TK_INLINE { return from_bits(hash(keys(a, b, c))); }),
        define("hash4", 24,
               [](F a, F b, F c, F d)
                   TK_INLINE { return from_bits(hash(keys(a, b, c), to_bits(d))); }),
        define("hash5", 24,
               [](F a, F b, F c, F d, F e)
                   TK_INLINE { return from_bits(hash(keys(a, b, c), to_bits(d), to_bits(e))); }),
        // Whether anything has been recorded so far. The reference backend also logs the value.
        define("record", 1,
               [](F earlier, F now, F /*value*/)
                   TK_INLINE { return select(now == 0.0f, earlier, 1.0f); }),
    };
}

}  // namespace detail

template <class F, Op Chosen>
TK_FN constexpr auto definition_of() {
    return std::get<static_cast<int>(Chosen)>(detail::definitions<F>());
}

/// Calls `visit<op>()`, so that a driver can choose once and then loop.
template <class Visitor>
TK_FN auto visit_op(Op op, Visitor visit) {
    decltype(visit.template operator()<Op::add>()) result{};
    [&]<int... I>(std::integer_sequence<int, I...> /*ops*/) TK_INLINE {
        static_cast<void>(((static_cast<int>(op) == I &&
                            (result = visit.template operator()<static_cast<Op>(I)>(), true)) ||
                           ...));
    }
    (std::make_integer_sequence<int, op_count>());
    return result;
}

template <class F, class Function>
inline constexpr int arity_of = std::is_invocable_v<Function, F>            ? 1
                                : std::is_invocable_v<Function, F, F>       ? 2
                                : std::is_invocable_v<Function, F, F, F>    ? 3
                                : std::is_invocable_v<Function, F, F, F, F> ? 4
                                                                            : 5;

/// Calls an operation's function with `argument(0)`, `argument(1)` and so on.
template <class F, class Function, class Argument>
TK_FN F invoke_op(Function function, Argument argument) {
    return [&]<int... I>(std::integer_sequence<int, I...> /*places*/) TK_INLINE {
        return function(argument(I)...);
    }
    (std::make_integer_sequence<int, arity_of<F, Function>>());
}

/// The operation on floats, which `argument(i)` gives.
template <class Argument>
TK_FN float compute_from(Op op, Argument argument) {
    return visit_op(op, [&]<Op Chosen>() TK_INLINE {
        return invoke_op<float>(decltype(definition_of<float, Chosen>().function)(), argument);
    });
}

float compute(Op op, const std::array<float, max_arguments>& arguments);
const OpTraits& traits_of(Op op);

/// Whether the result is always 1 or 0.
TK_FN bool is_comparison(Op op) {
    return (op >= Op::less && op <= Op::not_equal) || op == Op::int_less || op == Op::int_equal;
}

}  // namespace texkiln
