// Launches, and the kernels that nvcc built into the program: the fixed ones and Thrust's.
#include <cstring>

#include "tests/emulator/device.h"

namespace emulator {
namespace {

struct FatBinary {
    const void* data;
    std::map<int, Module> modules = {};  ///< For each device, parsed on first use.
};

std::map<const void*, std::pair<FatBinary*, std::string>>& stubs() {
    static auto* const all = new std::map<const void*, std::pair<FatBinary*, std::string>>;
    return *all;
}

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it is constinit
thread_local constinit cudaLaunchConfig_t pushed{};

Kernel& kernel_of(const void* stub) {
    const auto& [binary, name] = stubs().at(stub);
    Module& module = binary->modules[current_device()];
    if (module.kernels.empty()) {
        module = parse_module(ptx_in_fatbin(binary->data), current_device());
    }
    for (Kernel& kernel : module.kernels) {
        if (kernel.name == name) {
            return kernel;
        }
    }
    throw Fault("there is no kernel " + name);
}

}  // namespace

cudaError_t launch(Kernel& kernel, dim3 grid, dim3 block, void** arguments, size_t shared_bytes,
                   cudaStream_t handle) {
    const u64 threads = u64{block.x} * block.y * block.z;
    if (threads == 0 || threads > kernel.max_threads || u64{grid.x} * grid.y * grid.z == 0 ||
        grid.y > 65535 || grid.z > 65535 || kernel.shared_bytes + shared_bytes > max_shared_bytes) {
        return refuse(cudaErrorInvalidConfiguration,
                      "a GPU would refuse this launch of " + kernel.name);
    }
    std::vector<uint8_t> params(kernel.param_bytes);
    for (size_t i = 0; i < kernel.params.size(); ++i) {
        std::memcpy(&params[kernel.params[i].offset], arguments[i], kernel.params[i].size);
    }
    static int launches = 0;
    const Settings& settings = machine().settings;
    const Launch made{kernel,
                      {grid.x, grid.y, grid.z},
                      {block.x, block.y, block.z},
                      shared_bytes,
                      params,
                      current_device(),
                      settings.order == Settings::Order::alternate
                          ? launches++ % 2 == 1
                          : settings.order == Settings::Order::reverse,
                      settings.watchdog != 0 ? settings.watchdog : ~u64{0} / 2};
    return enqueue(handle, [made, stream = find_stream(handle)] { run(made, stream->counts); });
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
    return runtime_call(
        __func__, [&] { return launch(kernel_of(stub), grid, block, arguments, shared, stream); });
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* stub,
                                void** arguments) {
    if (config->numAttrs != 0) {
        return refuse(cudaErrorNotSupported, "launch attributes are not emulated");
    }
    return cudaLaunchKernel(stub, config->gridDim, config->blockDim, arguments,
                            config->dynamicSmemBytes, config->stream);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
    return runtime_call(__func__, [&] {
        const Kernel& kernel = kernel_of(stub);
        *attributes = {};
        attributes->sharedSizeBytes = kernel.shared_bytes;
        attributes->localSizeBytes = kernel.local_bytes;
        attributes->maxThreadsPerBlock = static_cast<int>(kernel.max_threads);
        attributes->ptxVersion = attributes->binaryVersion = 75;
        return cudaSuccess;
    });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks,
                                                                   const void* /*stub*/,
                                                                   int threads, size_t /*shared*/,
                                                                   unsigned /*flags*/) {
    *blocks = 1024 / threads;
    return cudaSuccess;
}

// What nvcc's generated host code calls.
// NOLINTBEGIN(readability-identifier-naming,bugprone-reserved-identifier)
extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
    static auto* const all = new std::deque<FatBinary>;
    all->push_back({static_cast<void**>(wrapper)[1]});  // after a magic number and a version
    return reinterpret_cast<void**>(&all->back());
}

void __cudaRegisterFunction(void** binary, const char* stub, char* /*function*/, const char* name,
                            ...) {
    stubs()[stub] = {reinterpret_cast<FatBinary*>(binary), name};
}

void __cudaRegisterVar(...) {}
void __cudaRegisterFatBinaryEnd(...) {}
void __cudaUnregisterFatBinary(...) {}
char __cudaInitModule(...) { return 1; }

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
    pushed = {grid, block, shared, stream, nullptr, 0};
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared, void* stream) {
    *grid = pushed.gridDim;
    *block = pushed.blockDim;
    *shared = pushed.dynamicSmemBytes;
    *static_cast<cudaStream_t*>(stream) = pushed.stream;
    return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
    *kernel = stub;
    return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
    return cudaLaunchKernel(kernel, grid, block, arguments, shared, stream);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming,bugprone-reserved-identifier)
