// A CUDA stream as a queue. Each tile in flight has its own, so that one tile's kernel overlaps
// another's copy and a third's compression.
#pragma once

#include "kernels/cuda/driver.h"
#include "kernels/driver/queue.h"

namespace texkiln {

/// A program, and all of it that is on a device.
struct CudaEngine final : Engine {
    Program program;
    std::shared_ptr<const LoadedKernel> kernel;
    DeviceBuffer<ParamBytes> params;
    DeviceBuffer<Vec2<float>> offsets;
};

/// It takes only CudaEngines of the same device.
std::unique_ptr<Queue> make_cuda_queue(int device, bool has_watchdog);

}  // namespace texkiln
