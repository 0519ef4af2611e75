// Interval pruning: settles an operation for a whole block from bounds on its arguments, as
// Keeter's Fidget does. The operations that fed only the losing side are then never computed.
#pragma once

#include <optional>

#include "kernels/cpu/block_value.h"
#include "kernels/cpu/passes/specialisation.h"

namespace texkiln {

/// The texels that are active, and a number that no other set has had.
struct Scope {
    const LaneMask* lanes;
    uint32_t id;
};

/// Gives each step its `test`, if it is in a run of operations that feeds only one that can be
/// settled. The pruner can then work out the run's bounds with no need to start any of its steps.
void find_test_runs(Plan& plan);

class IntervalPruner {
public:
    IntervalPruner(const SimdKernels& kernels, const Scope& scope)
        : kernels_(kernels), scope_(scope) {}

    static bool can_settle(Op op) {
        return (op >= Op::min && op <= Op::not_equal) || op == Op::floor;
    }

    /// A number or an argument that is the result at every active texel, if the bounds prove one.
    std::optional<BlockValue> settle(Op op, const BlockValue& first, const BlockValue& second);
    /// The same for the test that a step leads to. Steps on numbers alone get their `values`.
    std::optional<BlockValue> settle_run(const Plan& plan, int first, std::span<BlockValue> values,
                                         const Specialisation* cell);

private:
    Interval bounds(const BlockValue& value);
    void find_bounds(Field& field);
    Interval derive(const Field& field);

    const SimdKernels& kernels_;
    const Scope& scope_;
};

}  // namespace texkiln
