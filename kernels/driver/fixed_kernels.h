// Every fixed kernel's definition, for the drivers to compile.
#pragma once

#include "kernels/driver/fixed_kernel_list.h"
#include "kernels/encode/blocks.h"
#include "kernels/encode/exr.h"
#include "kernels/encode/huffman.h"
#include "kernels/encode/mip.h"
#include "kernels/encode/mip_corrections.h"
#include "kernels/encode/png.h"
#include "kernels/encode/summary.h"
#include "kernels/encode/texels.h"
#include "kernels/filters/assemble.h"
#include "kernels/filters/erosion.h"
#include "kernels/filters/regions.h"
#include "kernels/geometry/cast.h"
#include "kernels/geometry/project.h"
#include "kernels/geometry/seams.h"
#include "kernels/geometry/trace.h"

namespace texkiln {

/// Each kernel gets a function of its own, so that the compiler tunes it alone.
template <class F, class Kernel>
[[gnu::noinline]] static void run_items(const void* data) {
    const Kernel kernel = *static_cast<const Kernel*>(data);
    for (int item = 0, count = kernel.items(); item < count; ++item) {
        kernel.run(SingleThread<F>(), item);
    }
}

/// False if the fixed kernel with that index is not one of these.
template <class F, class... Kernels>
static bool run_listed(KernelList<Kernels...> /*list*/, int index, const void* kernel) {
    return ((index == FixedKernels::index_of<Kernels>() && (run_items<F, Kernels>(kernel), true)) ||
            ...);
}

}  // namespace texkiln
