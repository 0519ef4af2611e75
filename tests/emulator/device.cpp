// The emulated device's identity, its errors, and the failures that a test can inject.
#include "tests/emulator/device.h"

#include <cstdio>
#include <cstdlib>

namespace emulator {

Settings Settings::from_environment() {
    const auto variable = [](const char* name) {
        const char* const value = std::getenv(name);
        return std::string(value != nullptr ? value : "");
    };
    Settings settings;
    const std::string order = variable("TEXKILN_EMULATED_ORDER");
    settings.order = order == "forward"   ? Order::forward
                     : order == "reverse" ? Order::reverse
                                          : Order::alternate;
    if (const std::string memory = variable("TEXKILN_EMULATED_MEMORY"); !memory.empty()) {
        settings.memory = std::stoull(memory);
    }
    if (const std::string failure = variable("TEXKILN_EMULATED_FAIL"); !failure.empty()) {
        settings.failing_call = failure.substr(0, failure.find(':'));
        settings.calls_until_failure = std::stol(failure.substr(failure.find(':') + 1));
    }
    return settings;
}

Device& device() {
    static Device only;
    return only;
}

cudaError_t refuse(cudaError_t status, const std::string& why) {
    std::fprintf(stderr, "emulator: %s\n", why.c_str());
    return status;
}

void kernel_fault(cudaError_t status, const std::string& why) {
    if (device().fault == cudaSuccess) {
        device().fault = refuse(status, why);
    }
}

cudaError_t runtime_call(const char* name, const std::function<cudaError_t()>& body) {
    const std::scoped_lock lock(device().mutex);
    Settings& settings = device().settings;
    if ((settings.failing_call == name || settings.failing_call == "any") &&
        --settings.calls_until_failure == 0) {
        return refuse(cudaErrorLaunchFailure, std::string("injected a failure into ") + name);
    }
    const cudaError_t status = device().fault == cudaSuccess ? body() : device().fault;
    return status == cudaSuccess ? device().fault : status;
}

cudaError_t load_kernel() {
    return runtime_call("cudaFuncGetAttributes", [] { return cudaSuccess; });
}

}  // namespace emulator

using emulator::device;
using emulator::runtime_call;

const char* cudaGetErrorString(cudaError_t status) {
    switch (status) {
        case cudaSuccess: return "no error";
        case cudaErrorMemoryAllocation: return "out of memory";
        case cudaErrorInvalidConfiguration: return "invalid launch configuration";
        case cudaErrorNotReady: return "not ready";
        case cudaErrorIllegalAddress: return "illegal memory access";
        case cudaErrorLaunchFailure: return "launch failure";
        default: return "invalid argument";
    }
}

cudaError_t cudaGetLastError() {
    const std::scoped_lock lock(device().mutex);
    return device().fault;
}

cudaError_t cudaDriverGetVersion(int* version) {
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
    *count = 1;
    return runtime_call(__func__, [] { return cudaSuccess; });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int number) {
    return runtime_call(__func__, [&] {
        *properties = {"emulated", device().settings.memory, 7, 5};
        return number == 0 ? cudaSuccess : cudaErrorInvalidDevice;
    });
}

cudaError_t cudaSetDevice(int number) {
    return runtime_call(__func__,
                        [&] { return number == 0 ? cudaSuccess : cudaErrorInvalidDevice; });
}

cudaError_t cudaDeviceReset() {
    const std::scoped_lock lock(device().mutex);
    device().fault = cudaSuccess;
    device().settings = emulator::Settings::from_environment();
    return cudaSuccess;
}
