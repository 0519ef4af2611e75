// A strict stand-in for the part of the CUDA runtime that texkiln uses, so that the host compiler
// can build the real kernels and run them. tests/emulator/README.md says what it catches.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <tuple>

// NOLINTBEGIN(readability-identifier-naming, modernize-avoid-c-arrays)
#ifndef __host__  // Thrust defines these two likewise
#define __host__
#define __device__
#endif
#define __global__
#define __shared__
#define __grid_constant__
#define __launch_bounds__(...)
#define CUDART_VERSION 13000

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorInvalidValue = 1,
    cudaErrorMemoryAllocation = 2,
    cudaErrorInvalidConfiguration = 9,
    cudaErrorInsufficientDriver = 35,
    cudaErrorNoDevice = 100,
    cudaErrorInvalidDevice = 101,
    cudaErrorInvalidResourceHandle = 400,
    cudaErrorNotReady = 600,
    cudaErrorIllegalAddress = 700,
    cudaErrorLaunchFailure = 719,
};

enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };

inline constexpr unsigned cudaHostAllocDefault = 0;
inline constexpr unsigned cudaStreamNonBlocking = 1;
inline constexpr unsigned cudaEventBlockingSync = 1;

using cudaStream_t = struct CUstream_st*;
using cudaEvent_t = struct CUevent_st*;

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned width = 1, unsigned height = 1, unsigned depth = 1)
        : x(width), y(height), z(depth) {}
};

struct cudaDeviceProp {
    char name[256];
    size_t totalGlobalMem;
    int major, minor;
};

struct cudaFuncAttributes {};

struct cudaLaunchConfig_t {
    dim3 gridDim, blockDim;
    size_t dynamicSmemBytes;
    cudaStream_t stream;
};

const char* cudaGetErrorString(cudaError_t status);
cudaError_t cudaGetLastError();
cudaError_t cudaDriverGetVersion(int* version);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int number);
cudaError_t cudaSetDevice(int number);
cudaError_t cudaDeviceSynchronize();
/// Clears a kernel's fault, and reads the environment's settings again.
cudaError_t cudaDeviceReset();

cudaError_t cudaMalloc(void** data, size_t bytes);
cudaError_t cudaFree(void* data);
cudaError_t cudaHostAlloc(void** data, size_t bytes, unsigned flags);
cudaError_t cudaFreeHost(void* data);
cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind);
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t from, cudaEvent_t to);
cudaError_t cudaEventDestroy(cudaEvent_t event);

namespace emulator {

struct Bytes {
    const void* data;
    size_t size;
};

cudaError_t launch(const cudaLaunchConfig_t& config, std::initializer_list<Bytes> parameters,
                   std::function<void()> thread);
cudaError_t load_kernel();

/// Waits for the rest of the warp, and gives what each of its lanes offered.
const uint32_t* meet_warp(unsigned mask, uint32_t offer, int line);
int lane();

}  // namespace emulator

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments&&... arguments) {
    return [&](Parameters... copies) {
        return emulator::launch(*config, {emulator::Bytes{&copies, sizeof(Parameters)}...},
                                [=] { kernel(copies...); });
    }(arguments...);
}

template <class Kernel>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, Kernel* /*kernel*/) {
    return emulator::load_kernel();
}

// One thread runs at a time, so these can be plain globals.
extern dim3 threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads(int line = __builtin_LINE());

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }

inline float __shfl_xor_sync(unsigned mask, float value, int distance,
                             int line = __builtin_LINE()) {
    const uint32_t* const offers =
        emulator::meet_warp(mask, __builtin_bit_cast(uint32_t, value), line);
    return __builtin_bit_cast(float, offers[emulator::lane() ^ distance]);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
    const uint32_t* const votes = emulator::meet_warp(mask, vote ? 1 : 0, line);
    unsigned bits = 0;
    for (int lane = 0; lane < 32; ++lane) {
        bits |= votes[lane] << lane;
    }
    return bits;
}
// NOLINTEND(readability-identifier-naming, modernize-avoid-c-arrays)
