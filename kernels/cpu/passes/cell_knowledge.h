// What holds for every texel in one cell of a split's lattice, by constant and interval
// propagation.
#pragma once

#include <span>

#include "kernels/cpu/passes/plan.h"
#include "kernels/ir/interval.h"

namespace texkiln {

using KnownNumber = std::pair<ValueId, float>;

/// Fills in a split's `lead`.
void find_lead(Plan& plan, int at);

struct alignas(16) Knowledge {
    Interval bounds = unbounded;
    bool is_number = false;  ///< Then both bounds are that number's very bits.
    bool is_given = false;
    bool is_read = false;

    void set(Interval found, bool is_exact) {
        bounds = found;
        is_number = is_exact;
    }
};

class CellKnowledge {
public:
    /// Starts with the inputs of the split at `at`. `given` holds its keys and uniform values.
    CellKnowledge(const Plan& plan, int at, std::span<const KnownNumber> given);

    Knowledge& operator[](ValueId id) { return known_[id]; }

    bool is_never_taken(const Instruction& step) const {
        return step.is_guard() && known_[step.arguments[0]].is_number &&
               (known_[step.arguments[0]].bounds.low != 0) !=
                   (step.kind == Instruction::Kind::when);
    }

    /// Works out an operation's result. Gives the argument that it is sure to equal, if any.
    TK_FN ValueId learn(const Instruction& step) {
        return visit_op(step.op, [&]<Op Chosen>() TK_INLINE { return learn<Chosen>(step); });
    }

private:
    template <Op Chosen>
    TK_FN ValueId learn(const Instruction& step) {
        using Function = decltype(definition_of<float, Chosen>().function);
        constexpr int arity = arity_of<float, Function>;
        const auto argument = [&](int i) TK_INLINE -> const Knowledge& {
            return known_[step.arguments[i]];
        };
        const Knowledge& a = argument(0);
        const Knowledge& b = argument(std::min(1, arity - 1));
        Knowledge& result = known_[step.result];
        if (const int chosen = choice_of(Chosen, a, b); chosen >= 0) {
            result.set(argument(chosen).bounds, argument(chosen).is_number);
            return step.arguments[chosen];
        }
        bool has_only_numbers = true;
        for (int i = 0; i < arity; ++i) {
            has_only_numbers &= argument(i).is_number;
        }
        if (has_only_numbers) {
            const float number = invoke_op<float>(
                Function(), [&](int i) TK_INLINE { return argument(i).bounds.low; });
            result.set({number, number}, true);
        } else if (is_comparison(Chosen)) {
            const std::optional<bool> holds = settled_by(Chosen, a.bounds, b.bounds);
            result.set({holds == true ? 1.0f : 0.0f, holds == false ? 0.0f : 1.0f},
                       holds.has_value());
        } else {
            result.set(
                bounds_of(Chosen, {a.bounds, b.bounds, argument(arity - 1).bounds}, &a == &b),
                false);
        }
        return no_value;
    }

    /// The place of the argument that an operation picks, or -1.
    TK_FN static int choice_of(Op op, const Knowledge& a, const Knowledge& b) {
        if (op == Op::select) {
            return !a.is_number ? -1 : a.bounds.low == 0 ? 2 : 1;
        }
        return op == Op::min || op == Op::max ? chosen_by(op, a.bounds, b.bounds) : -1;
    }

    std::vector<Knowledge> known_;
};

}  // namespace texkiln
