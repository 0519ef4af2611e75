// The operations on single floats, and their table, for code that is not in a hurry.
#include "kernels/ir/ops.h"

namespace texkiln {

float compute(Op op, const std::array<float, max_arguments>& arguments) {
    return compute_from(op, [&](int i) { return arguments[i]; });
}

const OpTraits& traits_of(Op op) {
    static const std::array<OpTraits, op_count> table = [] {
        std::array<OpTraits, op_count> made{};
        for (int i = 0; i < op_count; ++i) {
            made[i] = visit_op(static_cast<Op>(i), []<Op Chosen>() {
                const auto [name, cost, function] = definition_of<float, Chosen>();
                return OpTraits{name, cost, arity_of<float, decltype(function)>};
            });
        }
        return made;
    }();
    return table[static_cast<int>(op)];
}

}  // namespace texkiln
