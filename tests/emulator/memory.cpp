// Device and pinned memory: garbage when new, guarded at both ends, and checked on every copy.
#include <algorithm>
#include <cstring>
#include <map>
#include <vector>

#include "tests/emulator/device.h"

namespace emulator {
namespace {

/// The sanitizer's own guards also catch reads, so ours must not stand in their way.
constexpr size_t guard_bytes = has_address_sanitizer ? 0 : 256;

class Pool {
public:
    void* allocate(size_t bytes) {
        if (bytes == 0) {
            return nullptr;
        }
        std::vector<uint8_t> storage(bytes + 2 * guard_bytes, garbage);
        uint8_t* const data = storage.data() + guard_bytes;
        blocks_[data] = std::move(storage);
        used_ += bytes;
        return data;
    }

    cudaError_t release(void* data) {
        const auto found = blocks_.find(static_cast<uint8_t*>(data));
        if (found == blocks_.end()) {
            return data == nullptr
                       ? cudaSuccess
                       : refuse(cudaErrorInvalidValue, "freeing what was not allocated");
        }
        used_ -= found->second.size() - 2 * guard_bytes;
        blocks_.erase(found);
        return cudaSuccess;
    }

    bool holds(const void* data, size_t bytes) const {
        const auto* const first = static_cast<const uint8_t*>(data);
        auto block = blocks_.upper_bound(first);
        if (block == blocks_.begin()) {
            return false;
        }
        --block;
        const auto offset =
            reinterpret_cast<uintptr_t>(first) - reinterpret_cast<uintptr_t>(block->first);
        return offset + bytes <= block->second.size() - 2 * guard_bytes;
    }

    bool guards_are_intact() const {
        const auto intact = [](auto first) {
            return std::all_of(first, first + guard_bytes,
                               [](uint8_t byte) { return byte == garbage; });
        };
        return std::all_of(blocks_.begin(), blocks_.end(), [&](const auto& block) {
            return intact(block.second.begin()) && intact(block.second.rbegin());
        });
    }

    size_t used() const { return used_; }

private:
    std::map<const uint8_t*, std::vector<uint8_t>> blocks_;
    size_t used_ = 0;
};

Pool device_pool;
Pool pinned_pool;

cudaError_t check_copy(const void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                       bool is_async) {
    const void* const on_device = kind == cudaMemcpyHostToDevice ? to : from;
    const void* const on_host = kind == cudaMemcpyHostToDevice ? from : to;
    if (!device_pool.holds(on_device, 1) || device_pool.holds(on_host, 1)) {
        return refuse(cudaErrorInvalidValue, "a copy's pointers do not match its direction");
    }
    if (!device_pool.holds(on_device, bytes) ||
        (pinned_pool.holds(on_host, 1) && !pinned_pool.holds(on_host, bytes))) {
        return refuse(cudaErrorInvalidValue, "a copy runs past the end of an allocation");
    }
    if (is_async && !pinned_pool.holds(on_host, bytes)) {
        return refuse(cudaErrorInvalidValue,
                      "an asynchronous copy needs pinned memory to overlap anything");
    }
    return cudaSuccess;
}

/// As on a GPU, freeing waits for the device. It works even after a fault, so that tests leak
/// nothing.
cudaError_t release(Pool& pool, void* data) {
    const std::scoped_lock lock(device().mutex);
    drain_all_streams();
    return pool.release(data);
}

}  // namespace

bool is_device_memory(const void* data, size_t bytes) { return device_pool.holds(data, bytes); }

void check_guards() {
    if (!device_pool.guards_are_intact()) {
        kernel_fault(cudaErrorIllegalAddress, "a kernel wrote outside an allocation");
    }
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaMalloc(void** data, size_t bytes) {
    return runtime_call(__func__, [&] {
        if (bytes > device().settings.memory - device_pool.used()) {
            return refuse(cudaErrorMemoryAllocation, "out of device memory");
        }
        *data = device_pool.allocate(bytes);
        return cudaSuccess;
    });
}

cudaError_t cudaHostAlloc(void** data, size_t bytes, unsigned /*flags*/) {
    return runtime_call(__func__, [&] {
        *data = pinned_pool.allocate(bytes);
        return cudaSuccess;
    });
}

cudaError_t cudaFree(void* data) { return release(device_pool, data); }
cudaError_t cudaFreeHost(void* data) { return release(pinned_pool, data); }

/// Our streams are non-blocking, so this does not wait for them.
cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
    return runtime_call(__func__, [&] {
        const cudaError_t status = check_copy(to, from, bytes, kind, false);
        if (status == cudaSuccess) {
            std::memcpy(to, from, bytes);
        }
        return status;
    });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    return runtime_call(__func__, [&] {
        const cudaError_t status = check_copy(to, from, bytes, kind, true);
        return status != cudaSuccess ? status
                                     : enqueue(stream, [=] { std::memcpy(to, from, bytes); });
    });
}
