// The fixed kernels on a GPU, with a warp for each item.
#include "kernels/cuda/collective.cuh"
#include "kernels/cuda/fixed_kernels.h"
#include "kernels/cuda/runtime.h"
#include "kernels/driver/fixed_kernels.h"

namespace texkiln {

/// It has the members of `SingleThread`.
struct WarpTeam {
    using Lanes = float;
    static constexpr int size = warp_threads;

    __device__ static int rank() { return lane_number(); }

    template <class Join>
    __device__ static uint32_t reduce(uint32_t own, Join join) {
#pragma unroll
        for (int distance = size / 2; distance > 0; distance /= 2) {
            own = join(own, __shfl_xor_sync(whole_warp, own, distance));
        }
        return own;
    }

    __device__ static uint32_t sum_before(uint32_t own) {
        uint32_t sum = own;
#pragma unroll
        for (int distance = 1; distance < size; distance *= 2) {
            const uint32_t earlier = __shfl_up_sync(whole_warp, sum, distance);
            sum += rank() >= distance ? earlier : 0;
        }
        return sum - own;
    }

    __device__ static uint32_t threads_with(uint32_t own) {
        return __match_any_sync(whole_warp, own);
    }
    __device__ static void synchronise() { __syncwarp(); }

    __device__ static uint64_t atomic_min(uint64_t& place, uint64_t value) {
        return atomicMin(reinterpret_cast<unsigned long long*>(&place), value);
    }
    __device__ static void atomic_max(uint32_t& place, uint32_t value) { atomicMax(&place, value); }
    __device__ static void atomic_add(uint32_t& place, uint32_t value) { atomicAdd(&place, value); }
};

namespace {

constexpr int block_warps = 4;

/// Left to itself, ptxas would spill this kernel to save registers that nothing else would use.
template <class Kernel>
constexpr int least_blocks = std::same_as<Kernel, ProjectToSculpt> ? 3 : 0;

template <class Kernel>
__global__ void __launch_bounds__(block_warps* warp_threads, least_blocks<Kernel>)
    run_fixed(const __grid_constant__ Kernel kernel, int first, int count) {
    const int item = static_cast<int>(blockIdx.x) * block_warps + warp_number();
    if (item < count) {
        kernel.run(WarpTeam(), first + item);
    }
}

template <class... Kernels>
const void* entry_of(KernelList<Kernels...> /*list*/, int index) {
    return std::array{reinterpret_cast<const void*>(run_fixed<Kernels>)...}[index];
}

}  // namespace

void launch_fixed(int index, const void* kernel, int first, int count, cudaStream_t stream) {
    std::array<void*, 3> arguments{const_cast<void*>(kernel), &first, &count};
    TK_CUDA_CHECK(cudaLaunchKernel(entry_of(FixedKernels(), index),
                                   parts_covering(count, block_warps), block_warps * warp_threads,
                                   arguments.data(), 0, stream));
}

}  // namespace texkiln
