// One scalar of a graph: a number, an input, an operation, or part of a call or a loop.
#pragma once

#include <optional>

#include "kernels/ir/interval.h"

namespace texkiln {

using TermId = int;
inline constexpr TermId no_term = -1;
inline constexpr int no_loop = -1;

/// How far a known number may shape the program, so that changing it seldom needs a new kernel.
enum class Binding : uint8_t {
    literal,  ///< In any way.
    value,    ///< A number meant to be changed. It may settle a choice.
    view,     ///< The size, window or time. It shapes nothing.
};

using Arguments = std::array<TermId, max_arguments>;
inline constexpr Arguments no_arguments{no_term, no_term, no_term, no_term, no_term};

struct Term {
    enum class Kind : uint8_t {
        constant,
        source,
        operation,
        call,
        call_output,
        loop_variable,
        loop_result,
    };

    Kind kind;
    /// The Source, the Op, the place in the graph's calls, the call's output, or the variable.
    int index = 0;
    Arguments arguments = no_arguments;
    std::optional<float> value = {};  ///< Known when every argument is.
    Binding binding = Binding::literal;
    bool is_folded = false;       ///< A program gets its value, and not the work that gives it.
    bool is_truth = false;        ///< Always 1 or 0.
    Interval bounds = unbounded;  ///< These hold for any view.
    int loop = no_loop;  ///< The innermost loop from one round of which to the next it changes.
    int author = 0;      ///< The part of the source that first made it.

    Op op() const { return static_cast<Op>(index); }
    bool is(Op wanted) const { return kind == Kind::operation && op() == wanted; }
    bool is_literal() const { return value && binding == Binding::literal; }
    /// A number that may settle a choice.
    std::optional<float> settled() const { return binding != Binding::view ? value : std::nullopt; }
};

}  // namespace texkiln
