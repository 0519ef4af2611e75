// The fixed kernels, compiled once for each instruction set.
#include "kernels/cpu/simd/entries.h"
#include "kernels/cpu/simd/halves.h"

#if HWY_TARGET != HWY_SCALAR
#include "kernels/driver/fixed_kernels.h"
#endif

namespace texkiln::TEXKILN_SIMD_LEVEL {

void run_fixed(int index, const void* kernel) {
#if HWY_TARGET == HWY_SCALAR
    run_in_one_lane(index, kernel);
#elif HWY_TARGET > HWY_AVX3
    run_listed<Floats>(FixedKernels(), index, kernel);
#else
    // These take most of a texture's encoding. Compiling the others again would slow the build.
    if (!run_listed<Floats>(KernelList<CompressBc1To5, CompressOpaqueBc7>(), index, kernel)) {
        avx2::kernels.run_fixed(index, kernel);
    }
#endif
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
