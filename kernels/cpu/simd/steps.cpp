// Each operation over a strip of lines. Compiled once for each instruction set.
#include "kernels/cpu/simd/entries.h"
#include "kernels/cpu/simd/pairs.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

/// For an operation so costly that a test for each operand costs nothing beside it.
constexpr unsigned any_scalars = ~0u;

template <class Function, unsigned Scalars>
void run_step(const VectorStep& step, const Strip& strip) {
    constexpr int arity = arity_of<Floats, Function>;
    std::array<Stream, arity> from;
    for (int i = 0; i < arity; ++i) {
        from[i] = step.arguments[i];
        from[i].data += strip.first_line * from[i].strip_step;
    }
    float* to = step.result.data + strip.first_line * step.result.strip_step;
    for (const float* const end = to + strip.lines * block_side; to != end; to += block_side) {
        std::array<Floats, arity> spread;
        for (int i = 0; i < arity; ++i) {
            spread[i] = *from[i].data;
        }
        const auto run_vector = [&](int x) TK_INLINE {
            const auto argument = [&](int i) TK_INLINE {
                const bool is_scalar =
                    Scalars == any_scalars ? from[i].is_scalar : (Scalars >> i & 1) != 0;
                return is_scalar ? spread[i] : load(from[i].data + x);
            };
            store(invoke_op<Floats>(Function(), argument), to + x);
        };
        constexpr int unrolled = Scalars == any_scalars ? 1 : 4;
        for (int x = 0; x < block_side; x += unrolled * lane_count) {
#pragma GCC unroll 4
            for (int i = 0; i < unrolled; ++i) {
                run_vector(x + i * lane_count);
            }
        }
        for (Stream& stream : from) {
            stream.data += stream.line_step;
        }
    }
}

/// For the elementary functions, which are the longest chains.
template <Op Chosen>
void run_in_pairs(const VectorStep& step, const Strip& strip) {
    const auto line = [&](const Stream& stream, int i) TK_INLINE {
        return stream.data + strip.first_line * stream.strip_step + i * stream.line_step;
    };
    for (int i = 0; i < strip.lines; ++i) {
        float* const to = line(step.result, i);
        for (int x = 0; x < block_side; x += 2 * lane_count) {
            const auto argument = [&](int place) TK_INLINE {
                const float* const from = line(step.arguments[place], i);
                return step.arguments[place].is_scalar
                           ? FloatPair(*from)
                           : FloatPair(load(from + x), load(from + x + lane_count));
            };
            const FloatPair result = invoke_op<FloatPair>(
                decltype(definition_of<FloatPair, Chosen>().function)(), argument);
            store(result.first, to + x);
            store(result.second, to + x + lane_count);
        }
    }
}

template <class Function, unsigned... Scalars>
TK_FN StepFunction specialised(unsigned scalars, std::integer_sequence<unsigned, Scalars...>) {
    StepFunction found = nullptr;
    ((found = scalars == Scalars ? run_step<Function, Scalars> : found), ...);
    return found;
}

template <Op Chosen>
TK_FN StepFunction step_of(unsigned scalars) {
    using Function = decltype(definition_of<Floats, Chosen>().function);
    if constexpr (definition_of<float, Chosen>().cost <= 10 && lane_count > 1) {
        constexpr unsigned forms = (1u << arity_of<Floats, Function>)-1;
        return specialised<Function>(scalars, std::make_integer_sequence<unsigned, forms>());
    } else if constexpr (has_pairs && Chosen >= Op::sin && Chosen <= Op::atan2) {
        return run_in_pairs<Chosen>;
    } else {
        return run_step<Function, any_scalars>;
    }
}

}  // namespace

StepFunction step_for(Op op, unsigned scalars) {
    return visit_op(op, [=]<Op Chosen>() TK_INLINE { return step_of<Chosen>(scalars); });
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
