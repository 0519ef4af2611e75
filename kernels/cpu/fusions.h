// The pairs of operations that the CPU does in one step, so that the first's result is never
// stored. They are the commonest in mixes, ramps and smoothsteps.
#pragma once

#include <string_view>

#include "kernels/ir/ops.h"

namespace texkiln {

constexpr unsigned scalar_bits(std::string_view arguments) {
    unsigned bits = 0;
    for (size_t i = 0; i < arguments.size(); ++i) {
        bits |= arguments[i] == 's' ? 1u << i : 0;
    }
    return bits;
}

struct Fusion {
    Op outer;
    int side;  ///< The argument that `inner` gives. For a sum or a product, either will do.
    Op inner;
    /// The inner arguments, and then the other outer ones: `s` for a scalar and `v` for a vector.
    std::string_view arguments;
    unsigned scalars = scalar_bits(arguments);
};

inline constexpr std::array fusions{
    Fusion{Op::multiply, 0, Op::multiply, "vvv"},
    Fusion{Op::multiply, 0, Op::multiply, "svv"},
    Fusion{Op::multiply, 0, Op::multiply, "vsv"},
    Fusion{Op::multiply, 0, Op::subtract, "svv"},
    Fusion{Op::multiply, 0, Op::mix, "ssvv"},
    Fusion{Op::multiply, 0, Op::multiply_add, "svsv"},
    Fusion{Op::subtract, 1, Op::multiply, "svs"},
    Fusion{Op::subtract, 1, Op::floor, "vv"},
    Fusion{Op::subtract, 1, Op::less, "vsv"},
    Fusion{Op::divide, 0, Op::subtract, "vss"},
    Fusion{Op::divide, 0, Op::add, "vss"},
    Fusion{Op::divide, 0, Op::add, "vvs"},
    Fusion{Op::min, 0, Op::max, "vss"},
    Fusion{Op::max, 0, Op::divide, "vss"},
    Fusion{Op::sqrt, 0, Op::multiply, "vv"},
    Fusion{Op::add, 0, Op::select, "vvvv"},
    Fusion{Op::add, 0, Op::select, "vsvv"},
    Fusion{Op::add, 0, Op::mix, "ssvv"},
    Fusion{Op::add, 0, Op::multiply_add, "svvv"},
    Fusion{Op::add, 0, Op::multiply_add, "svvs"},
    Fusion{Op::mix, 0, Op::mix, "vsvsv"},
    Fusion{Op::mix, 0, Op::mix, "ssvsv"},
    Fusion{Op::mix, 0, Op::mix, "vsvss"},
    Fusion{Op::mix, 0, Op::multiply, "vvsv"},
    Fusion{Op::select, 1, Op::mix, "ssvvv"},
    Fusion{Op::select, 2, Op::mix, "ssvvv"},
    Fusion{Op::multiply_add, 0, Op::multiply, "vvvv"},
    Fusion{Op::multiply_add, 1, Op::subtract, "vsss"},
    Fusion{Op::multiply_add, 2, Op::multiply, "svsv"},
    Fusion{Op::multiply_add, 2, Op::multiply_add, "svvsv"},
};

}  // namespace texkiln
