// The interface that the reference, CPU and CUDA drivers share.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/driver/queue.h"
#include "kernels/ir/program.h"

namespace texkiln {

/// A backend must outlive its queues.
class Backend {
public:
    struct Traits {
        std::string name;
        std::string device;  ///< The SIMD level or the GPU.
        bool is_gpu = false;
        bool is_emulated = false;
        size_t memory = SIZE_MAX;  ///< A GPU's, in bytes.
    };

    virtual ~Backend() = default;
    virtual Traits traits() const = 0;
    /// Threads may load programs side by side.
    virtual std::unique_ptr<Engine> load(Program program) const = 0;
    virtual std::unique_ptr<Queue> make_queue() const = 0;
};

std::unique_ptr<Backend> open_reference_backend();

/// Uses the best SIMD level, or the one that TEXKILN_SIMD names.
std::unique_ptr<Backend> open_cpu_backend();

/// Throws a RunError that says why, if the device cannot be used.
std::unique_ptr<Backend> open_cuda_backend(int device);

/// What the CPU backend makes of a program, for people to read.
std::string cpu_plan_text(const Program& program);

/// What a GPU would be given for a program. It needs no GPU.
std::string kernel_ptx(const Program& program);
/// Has the driver compile such a kernel, only so that its cache then holds it.
void compile_for_cache(int device, const std::string& ptx);

/// The processor time that an emulator has spent on being this process's GPUs, if there is one.
double emulator_seconds();

struct CudaDevice {
    std::string name;
    int major, minor;
    size_t memory;        ///< In bytes.
    std::string problem;  ///< Why it cannot be used, and what to do.
};

struct CudaInventory {
    std::vector<CudaDevice> devices;
    std::string driver;   ///< The CUDA version that the driver supports, if there is one.
    std::string problem;  ///< Why there are no devices.
    /// Whether that is something to put right, and not just a machine with no GPU.
    bool is_fault = false;
};

/// All but the devices. This is quick, as it wakes no GPU.
CudaInventory cuda_driver();
CudaInventory cuda_inventory();

}  // namespace texkiln
