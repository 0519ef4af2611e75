// What the parts of the stand-in runtime share: the lock, the devices, and their streams.
#pragma once

#include <cuda_runtime_api.h>

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "kernels/driver/stopwatch.h"
#include "tests/emulator/ptx/spaces.h"

// NOLINTNEXTLINE(readability-identifier-naming): the runtime's name
struct CUstream_st {
    int device;
    std::deque<std::function<void()>> work = {};
    emulator::Counts counts = {};
};

namespace emulator {

/// From the environment; README.md lists the variables.
struct Settings {
    enum class Order { alternate, forward, reverse };

    Settings();

    Order order = Order::alternate;
    int devices = 1;
    int architecture = 75;
    int driver = CUDART_VERSION;
    size_t memory = size_t{4} << 30;
    u64 watchdog = 0;          ///< The warp instructions that one launch may take, or 0.
    std::string failing_call;  ///< A function's name, or "any".
    long calls_until_failure = 0;
    std::string stalling_call;
};

struct Device {
    CUstream_st default_stream;
    cudaError_t fault = cudaSuccess;  ///< A kernel's. It fails every later call, as on a GPU.
};

struct Machine {
    Machine() { reset(); }
    void reset();

    std::mutex mutex;
    std::atomic<double> seconds = 0;  ///< Of the processor's time, in all turns so far.
    Settings settings;
    std::deque<Device> devices;
    std::set<cudaStream_t> streams;  ///< All but the default ones.
};

Machine& machine();

/// Holds the machine's lock, and counts the time as the emulator's.
class Turn {
public:
    /// Letting go of the lock counts too. So does the one reading of the clock that falls outside
    /// the stopwatch, which takes as long as any other.
    ~Turn() {
        lock_.unlock();
        const double before = stopwatch_.seconds();
        const double after = stopwatch_.seconds();
        machine().seconds += after + (after - before);
    }

private:
    texkiln::Stopwatch stopwatch_{texkiln::Stopwatch::Clock::thread};
    std::unique_lock<std::mutex> lock_{machine().mutex};
};

/// The calling thread's.
int current_device();

/// Says why on standard error, and gives the status.
cudaError_t refuse(cudaError_t status, const std::string& why);

/// Runs a runtime function's body under the lock, unless a fault or an injected failure comes
/// first.
cudaError_t runtime_call(const char* name, const std::function<cudaError_t()>& body);

/// The current device's stream that a handle stands for, or null.
cudaStream_t find_stream(cudaStream_t handle);
/// Queues the work, which runs only once something waits for it.
cudaError_t enqueue(cudaStream_t handle, std::function<void()> work);
void drain(cudaStream_t stream);
void drain_device(int device);

cudaError_t launch(Kernel& kernel, dim3 grid, dim3 block, void** arguments, size_t shared_bytes,
                   cudaStream_t handle);

}  // namespace emulator
