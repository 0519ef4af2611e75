// The interface that the reference, CPU and CUDA drivers share.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/program.h"
#include "kernels/tile.h"

namespace texkiln {

/// Time that a GPU measured with its own events, in seconds.
struct DeviceTimes {
    double kernels = 0;
    double transfers = 0;
};

/// Evaluates one tile at a time, in buffers of its own. Several may run at once.
class Evaluator {
public:
    virtual ~Evaluator() = default;

    /// Where the caller puts a tile's surface planes, if the program has any.
    virtual float* surface() = 0;
    /// The tile's planes, which stay valid until the next call.
    virtual void* evaluate(const Rect& rect) = 0;
    /// Totals over every tile so far.
    virtual DeviceTimes times() const { return {}; }
};

/// A program with its tables built in a backend's memory. It must outlive its evaluators.
class Engine {
public:
    virtual ~Engine() = default;

    /// For tiles no larger than `largest`. Throws OutOfDeviceMemory if they will not fit.
    virtual std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                                      ValueFormat format) const = 0;
};

class Backend {
public:
    struct Traits {
        std::string name;
        std::string device;  ///< The SIMD level or the GPU.
        bool is_gpu = false;
        bool is_emulated = false;
    };

    virtual ~Backend() = default;
    virtual Traits traits() const = 0;
    virtual std::unique_ptr<Engine> load(Program program) const = 0;
};

std::unique_ptr<Backend> open_reference_backend();

/// Uses the best SIMD level, or the one that TEXKILN_SIMD names.
std::unique_ptr<Backend> open_cpu_backend();

/// Throws a RunError that says why, if the device cannot be used.
std::unique_ptr<Backend> open_cuda_backend(int device);

struct CudaDevice {
    std::string name;
    int major, minor;
    size_t memory;  ///< In bytes.
};

struct CudaInventory {
    std::vector<CudaDevice> devices;
    std::string driver;   ///< The CUDA version that the driver supports.
    std::string problem;  ///< Why there are no devices.
};

CudaInventory cuda_inventory();

}  // namespace texkiln
