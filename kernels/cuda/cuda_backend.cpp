// The CUDA backend: loads programs on a device.
#include <fmt/core.h>

#include "kernels/backend.h"
#include "kernels/cuda/cuda_queue.h"
#include "kernels/cuda/device_tables.h"
#include "kernels/cuda/kernel_pool.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

class CudaBackend final : public Backend {
public:
    CudaBackend(int device, const CudaDevice& properties)
        : device_(device), properties_(properties) {
        TK_CUDA_CHECK(cudaDeviceGetAttribute(&watchdog_, cudaDevAttrKernelExecTimeout, device));
    }

    /// A module can only be unloaded where its device is current.
    ~CudaBackend() override { static_cast<void>(cudaSetDevice(device_)); }

    Traits traits() const override {
        return {"cuda", properties_.name, true, properties_.name == "emulated", properties_.memory};
    }

    std::unique_ptr<Engine> load(Program program) const override {
        TK_CUDA_CHECK(cudaSetDevice(device_));
        auto engine = std::make_unique<CudaEngine>();
        const Stopwatch stopwatch;
        prepare_tables_on_device(program);
        engine->table_seconds = stopwatch.seconds();
        engine->kernel = kernels_->borrow(generate_kernel(program));
        std::vector<ParamBytes> params;
        for (const Call& call : program.calls) {
            params.push_back(call.params);
        }
        engine->params = upload(params.data(), params.size());
        engine->offsets = upload(program.sample_offsets.data(), program.sample_offsets.size());
        engine->program = std::move(program);
        // The queues' streams do not wait for the default stream, which did all of this.
        TK_CUDA_CHECK(cudaDeviceSynchronize());
        return engine;
    }

    std::unique_ptr<Queue> make_queue() const override {
        return make_cuda_queue(device_, watchdog_ != 0);
    }

private:
    int device_;
    CudaDevice properties_;
    int watchdog_ = 0;
    std::shared_ptr<KernelPool> kernels_ = std::make_shared<KernelPool>();
};

}  // namespace

std::unique_ptr<Backend> open_cuda_backend(int device) {
    const CudaInventory inventory = cuda_inventory();
    if (inventory.devices.empty()) {
        throw RunError("no usable CUDA GPU: " + inventory.problem);
    }
    if (device < 0 || device >= std::ssize(inventory.devices)) {
        throw InputError(fmt::format("there is no CUDA device {}; the range is 0 to {}", device,
                                     inventory.devices.size() - 1));
    }
    if (const CudaDevice& chosen = inventory.devices[device]; !chosen.problem.empty()) {
        throw RunError(
            fmt::format("cannot use CUDA device {} ({}): {}", device, chosen.name, chosen.problem));
    }
    return std::make_unique<CudaBackend>(device, inventory.devices[device]);
}

void compile_for_cache(int device, const std::string& ptx) {
    TK_CUDA_CHECK(cudaSetDevice(device));
    const LoadedKernel compiled(ptx);
}

}  // namespace texkiln
