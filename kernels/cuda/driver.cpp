// The few calls that the runtime lacks, from a driver that is found at run time.
#include "kernels/cuda/driver.h"

#include <array>

#include "kernels/cuda/block_shape.h"

// cuda.h renames some functions to their current versions, which the second step picks up.
#define TK_DRIVER_NAME(function) #function
#define TK_DRIVER(function) driver_function<decltype(&(function))>(TK_DRIVER_NAME(function))
/// The driver's codes are the runtime's, for all that we can meet.
#define TK_DRIVER_CHECK(function, ...)                                                          \
    check_cuda(static_cast<cudaError_t>(TK_DRIVER(function)(__VA_ARGS__)), #function, __FILE__, \
               __LINE__)

namespace texkiln {
namespace {

template <class Function>
Function driver_function(const char* name) {
    void* const found = find_driver_function(name);
    if (found == nullptr) {
        throw RunError(std::string("CUDA: the driver has no ") + name + "; update it");
    }
    return reinterpret_cast<Function>(found);
}

struct LinkDestroyer {
    void operator()(CUlinkState state) const { TK_DRIVER(cuLinkDestroy)(state); }
};

}  // namespace

std::string compile_ptx(const std::string& ptx) {
    std::array<char, 2048> log{};
    std::array options{CU_JIT_ERROR_LOG_BUFFER, CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES};
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the driver takes numbers so
    std::array<void*, 2> values{log.data(), reinterpret_cast<void*>(log.size() - 1)};
    CUlinkState state = nullptr;
    TK_DRIVER_CHECK(cuLinkCreate, options.size(), options.data(), values.data(), &state);
    const std::unique_ptr<CUlinkState_st, LinkDestroyer> owner(state);
    void* code = nullptr;
    size_t bytes = 0;
    try {
        TK_DRIVER_CHECK(cuLinkAddData, state, CU_JIT_INPUT_PTX, const_cast<char*>(ptx.c_str()),
                        ptx.size() + 1, kernel_name, 0, nullptr, nullptr);
        TK_DRIVER_CHECK(cuLinkComplete, state, &code, &bytes);
    } catch (const RunError& error) {
        throw RunError(error.what() + std::string(log[0] != '\0' ? ": " : "") + log.data());
    }
    return {static_cast<const char*>(code), bytes};
}

LoadedKernel::LoadedKernel(const std::string& machine_code, const GeneratedKernel& generated)
    : shared_bytes_(generated.shared_bytes) {
    CUmodule module = nullptr;
    TK_DRIVER_CHECK(cuModuleLoadData, &module, machine_code.data());
    module_.reset(module);
    TK_DRIVER_CHECK(cuModuleGetFunction, &function_, module, kernel_name);
    if (!generated.constants.empty()) {
        CUdeviceptr constants = 0;
        TK_DRIVER_CHECK(cuModuleGetGlobal, &constants, nullptr, module, constants_name);
        TK_DRIVER_CHECK(cuMemcpyHtoD, constants, generated.constants.data(),
                        generated.constants.size() * sizeof(float));
    }
}

void LoadedKernel::Unloader::operator()(CUmodule module) const {
    TK_DRIVER(cuModuleUnload)(module);
}

void LoadedKernel::launch(dim3 grid, KernelArguments arguments, cudaStream_t stream) const {
    void* parameter = &arguments;
    TK_DRIVER_CHECK(cuLaunchKernel, function_, grid.x, grid.y, 1, patch_threads, 1, 1,
                    shared_bytes_, stream, &parameter, nullptr);
}

}  // namespace texkiln
