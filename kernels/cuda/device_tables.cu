// Builds the patterns' tables on the device.
#include <thrust/execution_policy.h>
#include <thrust/system_error.h>

#include "kernels/cuda/device_tables.h"
#include "kernels/cuda/runtime.h"
#include "kernels/driver/tables.h"

namespace texkiln {
namespace {

struct DeviceMemory {
    static auto policy() { return thrust::device; }
    static std::shared_ptr<void> allocate(size_t bytes) {
        return allocate_device<std::byte>(bytes);
    }

    static std::shared_ptr<const void> share(const void* data, size_t bytes) {
        return upload(static_cast<const std::byte*>(data), bytes);
    }
};

}  // namespace

void prepare_tables_on_device(Program& program) {
    try {
        TableBuilder<DeviceMemory>::prepare(program, /*exhaustive=*/false);
    } catch (const thrust::system_error& error) {
        throw RunError(std::string("CUDA: ") + error.what() + ", while building tables" +
                       advice(static_cast<cudaError_t>(error.code().value())));
    } catch (const std::bad_alloc& error) {
        throw OutOfDeviceMemory(std::string("CUDA: ") + error.what() + ", while building tables");
    }
}

}  // namespace texkiln
