// Stands in for the driver's compiler and loader. Its machine code is the PTX itself.
#include "kernels/cuda/driver.h"

#include <cstring>

#include "tests/emulator/device.h"

// NOLINTBEGIN(readability-identifier-naming): the driver's names
struct CUlinkState_st {
    std::string code;
};

struct CUmod_st : emulator::Module {};
// NOLINTEND(readability-identifier-naming)

namespace emulator {
namespace {

constexpr std::string_view compiled_mark = "// Compiled by the emulator.\n";

CUresult driver_call(const char* name, const std::function<cudaError_t()>& body) {
    return static_cast<CUresult>(runtime_call(name, body));
}

CUresult link_create(unsigned /*count*/, CUjit_option* /*options*/, void** /*values*/,
                     CUlinkState* state) {
    return driver_call("cuLinkCreate", [&] {
        *state = new CUlinkState_st{std::string(compiled_mark)};
        return cudaSuccess;
    });
}

CUresult link_add_data(CUlinkState state, CUjitInputType type, void* data, size_t /*bytes*/,
                       const char* /*name*/, unsigned /*count*/, CUjit_option* /*options*/,
                       void** /*values*/) {
    return driver_call("cuLinkAddData", [&] {
        state->code += static_cast<const char*>(data);
        return type == CU_JIT_INPUT_PTX ? cudaSuccess : cudaErrorInvalidValue;
    });
}

CUresult link_complete(CUlinkState state, void** code, size_t* bytes) {
    *code = state->code.data();
    *bytes = state->code.size() + 1;
    return driver_call("cuLinkComplete", [] { return cudaSuccess; });
}

CUresult link_destroy(CUlinkState state) {
    delete state;
    return CUDA_SUCCESS;
}

CUresult load_module(CUmodule* module, const void* code) {
    return driver_call("cuModuleLoadData", [&] {
        const std::string text = static_cast<const char*>(code);
        if (!text.starts_with(compiled_mark)) {
            return refuse(cudaErrorInvalidKernelImage, "that is not machine code");
        }
        *module = new CUmod_st{parse_module(text.substr(compiled_mark.size()), current_device())};
        return cudaSuccess;
    });
}

CUresult unload_module(CUmodule module) {
    const std::scoped_lock lock(machine().mutex);
    drain_device(current_device());  // as freeing does
    for (const auto& [name, variable] : module->variables) {
        device_free(variable.offset);
    }
    delete module;
    return CUDA_SUCCESS;
}

CUresult get_function(CUfunction* function, CUmodule module, const char* name) {
    return driver_call("cuModuleGetFunction", [&] {
        *function = reinterpret_cast<CUfunction>(module->kernels.data());
        return module->kernels.at(0).name == name ? cudaSuccess : cudaErrorSymbolNotFound;
    });
}

CUresult get_global(CUdeviceptr* address, size_t* /*bytes*/, CUmodule module, const char* name) {
    return driver_call("cuModuleGetGlobal", [&] {
        *address = module->variables.at(name).offset;
        return cudaSuccess;
    });
}

CUresult copy_to_device(CUdeviceptr to, const void* from, size_t bytes) {
    return static_cast<CUresult>(
        cudaMemcpy(reinterpret_cast<void*>(to), from, bytes, cudaMemcpyHostToDevice));
}

CUresult launch_kernel(CUfunction function, unsigned x, unsigned y, unsigned z, unsigned width,
                       unsigned height, unsigned depth, unsigned shared, CUstream stream,
                       void** arguments, void** /*extra*/) {
    return driver_call("cuLaunchKernel", [&] {
        return launch(*reinterpret_cast<Kernel*>(function), {x, y, z}, {width, height, depth},
                      arguments, shared, stream);
    });
}

void count(cudaStream_t stream, uint64_t* instructions, uint64_t* bytes) {
    const std::scoped_lock lock(machine().mutex);
    *instructions = stream->counts.warp_instructions * warp_size;
    *bytes = stream->counts.global_bytes;
}

}  // namespace
}  // namespace emulator

void* texkiln::find_driver_function(const char* name) {
    using namespace emulator;
    const auto address = [](auto function) { return reinterpret_cast<void*>(function); };
    const std::map<std::string_view, void*> functions{
        {"cuLinkCreate_v2", address(link_create)},
        {"cuLinkAddData_v2", address(link_add_data)},
        {"cuLinkComplete", address(link_complete)},
        {"cuLinkDestroy", address(link_destroy)},
        {"cuModuleLoadData", address(load_module)},
        {"cuModuleUnload", address(unload_module)},
        {"cuModuleGetFunction", address(get_function)},
        {"cuModuleGetGlobal_v2", address(get_global)},
        {"cuMemcpyHtoD_v2", address(copy_to_device)},
        {"cuLaunchKernel", address(launch_kernel)},
        {count_function_name, address(count)}};
    return functions.contains(name) ? functions.at(name) : nullptr;
}
