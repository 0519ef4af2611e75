// Checks a launch against a real device's limits, and queues it.
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "tests/emulator/device.h"

namespace emulator {
namespace {

bool within(dim3 size, dim3 most) {
    return size.x >= 1 && size.y >= 1 && size.z >= 1 && size.x <= most.x && size.y <= most.y &&
           size.z <= most.z;
}

/// A host pointer works here and faults on a GPU, so look for one among the parameter's words.
bool holds_host_pointer(const Bytes& parameter) {
    const auto page = static_cast<uintptr_t>(getpagesize());
    // The sanitizer maps so much that ordinary numbers look like addresses.
    for (size_t at = 0; !has_address_sanitizer && at + sizeof(char*) <= parameter.size;
         at += sizeof(char*)) {
        char* pointer = nullptr;
        std::memcpy(&pointer, static_cast<const char*>(parameter.data) + at, sizeof pointer);
        const auto address = reinterpret_cast<uintptr_t>(pointer);
        unsigned char resident = 0;
        if (address >> 40 != 0 && !is_device_memory(pointer, 0) &&
            mincore(pointer - address % page, 1, &resident) == 0) {
            return true;
        }
    }
    return false;
}

}  // namespace

cudaError_t launch(const cudaLaunchConfig_t& config, std::initializer_list<Bytes> parameters,
                   std::function<void()> thread) {
    return runtime_call("cudaLaunchKernelEx", [&] {
        const dim3 block = config.blockDim;
        size_t parameter_bytes = 0;
        for (const Bytes& parameter : parameters) {
            parameter_bytes += parameter.size;
            if (holds_host_pointer(parameter)) {
                return refuse(cudaErrorIllegalAddress,
                              "a kernel's parameter points to host memory");
            }
        }
        if (!within(config.gridDim, {0x7fffffff, 65535, 65535}) ||
            !within(block, {1024, 1024, 64}) || block.x * block.y * block.z > 1024 ||
            config.dynamicSmemBytes > most_shared_bytes || parameter_bytes > 4096) {
            return refuse(cudaErrorInvalidConfiguration, "a launch is past the device's limits");
        }
        return enqueue(config.stream, [config, thread] { run_grid(config, thread); });
    });
}

}  // namespace emulator
