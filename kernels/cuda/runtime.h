// Checked calls to the CUDA runtime, and owners for what it hands out.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <string>
#include <utility>

#include "kernels/errors.h"

#define TK_CUDA_CHECK(call) ::texkiln::check_cuda((call), #call, __FILE__, __LINE__)

namespace texkiln {

inline const char* advice(cudaError_t status) {
    switch (status) {
        case cudaErrorUnsupportedPtxVersion:
        case cudaErrorNoKernelImageForDevice:
            return "; update NVIDIA's driver, or build texkiln with this GPU in CUDAARCHS";
        case cudaErrorLaunchTimeout:
            return "; the display's watchdog ended a kernel, so lower --samples or use another GPU";
        default: return "";
    }
}

inline void check_cuda(cudaError_t status, const char* call, const char* file, int line) {
    if (status == cudaSuccess) {
        return;
    }
    static_cast<void>(cudaGetLastError());  // or Thrust would report it again after a retry
    const std::string message = std::string("CUDA: ") + cudaGetErrorString(status) + ", in " +
                                call + " at " + file + ":" + std::to_string(line) + advice(status);
    if (status == cudaErrorMemoryAllocation) {
        throw OutOfDeviceMemory(message);
    }
    throw RunError(message);
}

/// Releasing can only fail after an earlier, checked call has, so its status adds nothing.
template <auto Release>
struct Releaser {
    template <class Handle>
    void operator()(Handle handle) const {
        static_cast<void>(Release(handle));
    }
};

template <class T>
using DeviceBuffer = std::unique_ptr<T, Releaser<cudaFree>>;
template <class T>
using PinnedBuffer = std::unique_ptr<T, Releaser<cudaFreeHost>>;
using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Releaser<cudaStreamDestroy>>;
using Event = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Releaser<cudaEventDestroy>>;

template <class T>
DeviceBuffer<T> allocate_device(size_t count) {
    void* data = nullptr;
    TK_CUDA_CHECK(cudaMalloc(&data, count * sizeof(T)));
    return DeviceBuffer<T>(static_cast<T*>(data));
}

template <class T>
PinnedBuffer<T> allocate_pinned(size_t count) {
    void* data = nullptr;
    TK_CUDA_CHECK(cudaHostAlloc(&data, count * sizeof(T), cudaHostAllocDefault));
    return PinnedBuffer<T>(static_cast<T*>(data));
}

template <class T>
DeviceBuffer<T> upload(const T* data, size_t count) {
    DeviceBuffer<T> buffer = allocate_device<T>(count);
    if (count > 0) {
        TK_CUDA_CHECK(cudaMemcpy(buffer.get(), data, count * sizeof(T), cudaMemcpyHostToDevice));
    }
    return buffer;
}

inline Stream make_stream() {
    cudaStream_t stream = nullptr;
    TK_CUDA_CHECK(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    return Stream(stream);
}

/// A thread that waits for this event sleeps, and leaves its core to compression.
inline Event make_event() {
    cudaEvent_t event = nullptr;
    TK_CUDA_CHECK(cudaEventCreateWithFlags(&event, cudaEventBlockingSync));
    return Event(event);
}

inline double seconds_between(const Event& from, const Event& to) {
    float milliseconds = 0;
    TK_CUDA_CHECK(cudaEventElapsedTime(&milliseconds, from.get(), to.get()));
    return milliseconds / 1000.0;
}

}  // namespace texkiln
