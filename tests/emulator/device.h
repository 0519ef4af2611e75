// What the parts of the emulator share: the lock, the faults, and the checks on memory.
#pragma once

#include <cuda_runtime.h>

#include <mutex>
#include <string>

namespace emulator {

/// Huge as a float and as an index, and not NaN, which a clamp would hide.
inline constexpr int garbage = 0x7e;
inline constexpr size_t most_shared_bytes = size_t{48} * 1024;

#ifdef __SANITIZE_ADDRESS__
inline constexpr bool has_address_sanitizer = true;
#else
inline constexpr bool has_address_sanitizer = false;
#endif

struct Settings {
    enum class Order { alternate, forward, reverse };

    Order order = Order::alternate;
    size_t memory = size_t{4} << 30;
    std::string failing_call;  ///< A function's name, or "any".
    long calls_until_failure = 0;

    static Settings from_environment();
};

struct Device {
    std::mutex mutex;
    Settings settings = Settings::from_environment();
    cudaError_t fault = cudaSuccess;  ///< A kernel's. It fails every later call, as on a GPU.
};

Device& device();

/// Says why on standard error, and gives the status.
cudaError_t refuse(cudaError_t status, const std::string& why);
void kernel_fault(cudaError_t status, const std::string& why);

/// Runs a runtime function's body under the lock, unless a fault or an injected failure comes
/// first.
cudaError_t runtime_call(const char* name, const std::function<cudaError_t()>& body);

bool is_device_memory(const void* data, size_t bytes);
void check_guards();

/// Queues the work, which runs only once something waits for it.
cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);
void drain_all_streams();

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& thread);

}  // namespace emulator
