// Interval pruning: settles an operation for a whole block from bounds on its arguments, as
// Keeter's Fidget does. The operations that fed only the losing side are then never computed.
#pragma once

#include <optional>

#include "kernels/cpu/block_value.h"

namespace texkiln {

/// The texels that are active, and a number that no other set has had.
struct Scope {
    const LaneMask* lanes;
    uint32_t id;
};

class IntervalPruner {
public:
    IntervalPruner(const SimdKernels& kernels, const Scope& scope)
        : kernels_(kernels), scope_(scope) {}

    static bool can_settle(Op op) {
        return (op >= Op::min && op <= Op::not_equal) || op == Op::floor;
    }

    /// A number or an argument that is the result at every active texel, if the bounds prove one.
    std::optional<BlockValue> settle(Op op, const BlockValue& first, const BlockValue& second);

private:
    Interval bounds(const BlockValue& value);
    Interval derive(const Field& field);

    const SimdKernels& kernels_;
    const Scope& scope_;
};

}  // namespace texkiln
