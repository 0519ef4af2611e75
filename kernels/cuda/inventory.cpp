// Which GPUs there are, and why any of them cannot be used.
#include <fmt/core.h>

#include "kernels/backend.h"
#include "kernels/cuda/ptx_library.h"
#include "kernels/cuda/runtime.h"

namespace texkiln {
namespace {

std::string version_text(int version) {
    return fmt::format("{}.{}", version / 1000, version % 1000 / 10);
}

std::string architecture_problem(const cudaDeviceProp& properties) {
    const int own = 10 * properties.major + properties.minor;
    const int oldest = PtxLibrary::get().architecture();
    if (own >= oldest) {
        return "";
    }
    return fmt::format(
        "its architecture, sm_{0}, is unsupported: this build needs sm_{1} or later; to use it, "
        "build texkiln with CUDA 12 and CUDAARCHS={0}",
        own, oldest);
}

}  // namespace

CudaInventory cuda_driver() {
    int driver = 0;
    TK_CUDA_CHECK(cudaDriverGetVersion(&driver));
    if (driver == 0) {
        return {{}, "", "no NVIDIA driver is installed"};
    }
    CudaInventory inventory{{}, version_text(driver), ""};
    if (driver / 1000 < CUDART_VERSION / 1000) {
        inventory.is_fault = true;
        inventory.problem = fmt::format(
            "the driver is too old: it supports CUDA {}, and this build needs {}; update NVIDIA's "
            "driver, or build texkiln with an older toolkit",
            inventory.driver, CUDART_VERSION / 1000);
    }
    return inventory;
}

CudaInventory cuda_inventory() {
    CudaInventory inventory = cuda_driver();
    if (!inventory.problem.empty()) {
        return inventory;
    }
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaErrorNoDevice || (status == cudaSuccess && count == 0)) {
        inventory.problem = cudaGetErrorString(cudaErrorNoDevice);
    } else if (status != cudaSuccess) {
        inventory.is_fault = true;
        inventory.problem = fmt::format("CUDA cannot start: {}; check the driver with nvidia-smi",
                                        cudaGetErrorString(status));
    }
    for (int device = 0; inventory.problem.empty() && device < count; ++device) {
        cudaDeviceProp properties{};
        TK_CUDA_CHECK(cudaGetDeviceProperties(&properties, device));
        inventory.devices.push_back({properties.name, properties.major, properties.minor,
                                     properties.totalGlobalMem, architecture_problem(properties)});
    }
    return inventory;
}

}  // namespace texkiln
