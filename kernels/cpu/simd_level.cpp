// Chooses the instruction set at run time.
#include "kernels/cpu/simd_level.h"

#include <cstdlib>
#include <string>

#include "kernels/errors.h"

namespace texkiln {

std::vector<SimdLevel> usable_simd_levels() {
    std::vector<SimdLevel> levels;
#ifdef __x86_64__
    // Every CPU with these also has the rest of the x86-64 level that each kernel is built for.
    const bool has_sse4 = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("popcnt");
    const bool has_avx2 = has_sse4 && __builtin_cpu_supports("avx2") &&
                          __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
#ifndef TEXKILN_ONLY_AVX2
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) {
        levels.push_back({"avx512", &avx512::kernels});
    }
#endif
    if (has_avx2) {
        levels.push_back({"avx2", &avx2::kernels});
    }
#ifndef TEXKILN_ONLY_AVX2
    if (has_sse4) {
        levels.push_back({"sse4", &sse4::kernels});
    }
#endif
#elif defined(__aarch64__)
    levels.push_back({"neon", &neon::kernels});
#endif
    levels.push_back({"scalar", &scalar::kernels});
    return levels;
}

SimdLevel chosen_simd_level() {
    const std::vector<SimdLevel> levels = usable_simd_levels();
    const char* const forced = std::getenv("TEXKILN_SIMD");
    if (forced == nullptr || *forced == '\0') {
        return levels.front();
    }
    std::string names;
    for (const SimdLevel& level : levels) {
        if (level.name == forced) {
            return level;
        }
        names += (names.empty() ? "" : ", ") + std::string(level.name);
    }
    throw InputError(std::string("TEXKILN_SIMD=") + forced +
                     " is not supported on this CPU; choose from " + names);
}

}  // namespace texkiln
