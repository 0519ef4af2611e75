// Kernels with the mistakes that the emulator must expose.
#include <map>

#include "tests/emulator/broken_kernels.h"

extern __shared__ float block_memory[];  // NOLINT(modernize-avoid-c-arrays)

namespace {

constexpr unsigned threads = 64;

__global__ void write_index(float* out, int offset) {
    out[threadIdx.x + offset] = static_cast<float>(threadIdx.x);
}

/// Each thread reads what the thread `step` further on wrote.
template <bool WithBarrier>
__global__ void pass_along(float* out, int step) {
    volatile float* const shared = block_memory;
    shared[threadIdx.x] = 1;
    if (WithBarrier) {
        __syncthreads();
    }
    const unsigned source = threadIdx.x + step;
    out[threadIdx.x] = source < threads ? shared[source] : 1;
}

__global__ void some_reach_the_barrier(float* out, int count) {
    if (static_cast<int>(threadIdx.x) < count) {
        __syncthreads();
        out[0] = 1;
    }
}

__global__ void halves_reach_different_barriers(float* out, int /*option*/) {
    if (threadIdx.x < threads / 2) {
        out[0] = 1;
        __syncthreads();
        out[1] = 1;
    } else {
        block_memory[0] = 1;
        __syncthreads();
        block_memory[1] = 1;
    }
}

__global__ void half_a_warp_votes(float* out, int option) {
    if (threadIdx.x % 2 == 0) {
        out[0] = static_cast<float>(__ballot_sync(~0u, option));
    }
    __syncthreads();
}

__global__ void read_shared(float* out, int offset) {
    out[threadIdx.x] = block_memory[threadIdx.x + offset];
}

__global__ void count_threads(float* out, int /*option*/) {
    atomicAdd(reinterpret_cast<unsigned*>(out) + blockIdx.y * gridDim.x + blockIdx.x, 1u);
}

__global__ void spin(float* out, int rounds) {
    for (int i = 0; i < rounds; ++i) {
        *static_cast<volatile float*>(out) = 0;
    }
}

}  // namespace

const void* kernel_named(const std::string& name) {
    const std::map<std::string, void (*)(float*, int)> kernels{
        {"write_index", write_index},
        {"pass_along", pass_along<true>},
        {"pass_along_at_once", pass_along<false>},
        {"some_reach_the_barrier", some_reach_the_barrier},
        {"halves_reach_different_barriers", halves_reach_different_barriers},
        {"half_a_warp_votes", half_a_warp_votes},
        {"read_shared", read_shared},
        {"count_threads", count_threads},
        {"spin", spin}};
    return reinterpret_cast<const void*>(kernels.at(name));
}
