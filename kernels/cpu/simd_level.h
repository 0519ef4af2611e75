// Chooses the instruction set at run time.
#pragma once

#include <string_view>
#include <vector>

#include "kernels/cpu/simd_kernels.h"

namespace texkiln {

struct SimdLevel {
    std::string_view name;
    const SimdKernels* kernels;
};

/// The levels that this CPU can run, best first.
std::vector<SimdLevel> usable_simd_levels();

/// The best of them, or the one that TEXKILN_SIMD names. Throws if that one cannot run.
SimdLevel chosen_simd_level();

}  // namespace texkiln
