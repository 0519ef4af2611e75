// A line of work on one backend, and the buffers that it works in.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <span>
#include <typeindex>

#include "kernels/driver/fixed_kernel_list.h"
#include "kernels/filters/sheet.h"
#include "kernels/tile.h"

namespace texkiln {

/// What a queue has done.
struct DeviceWork {
    /// Seconds: on a GPU by its own events, and otherwise of the processor's time.
    double kernels = 0, transfers = 0;
    /// These leave out what is shared once.
    uint64_t bytes_to_host = 0, bytes_to_device = 0;
    uint64_t launches = 0;
    /// Only an emulated device counts these. Instructions are those of warps, times 32.
    uint64_t instructions = 0, global_bytes = 0;

    DeviceWork& operator+=(const DeviceWork& more) {
        kernels += more.kernels;
        transfers += more.transfers;
        bytes_to_host += more.bytes_to_host;
        bytes_to_device += more.bytes_to_device;
        launches += more.launches;
        instructions += more.instructions;
        global_bytes += more.global_bytes;
        return *this;
    }
};

/// A program, made ready by a backend. Any of that backend's queues may run it, several at once.
class Engine {
public:
    virtual ~Engine() = default;

    double table_seconds = 0;  ///< What building its tables took.
};

/// One run of a program. Every pointer is to the backend's memory.
struct TileJob {
    Rect rect;
    ValueFormat format;
    void* values;
    const float* planes = nullptr;       ///< The program's inputs, if it has any.
    std::span<const Sheet> sheets = {};  ///< What its filters read.
    /// For a program with a flag, a bit for each texel, in the order of a plane.
    uint8_t* flags = nullptr;
    /// The share of the program's texels from these on. It changes no result.
    double share_left = 0;
};

/// Work runs in the order given, and perhaps not until `wait`. One thread uses a queue at a time.
class Queue {
public:
    enum class Direction { to_device, to_host };

    virtual ~Queue() = default;

    /// Whether the backend's memory is the host's. Nothing then needs to be copied.
    virtual bool is_on_host() const = 0;

    /// Uninitialised, and good for all of the backend's queues. Throws OutOfDeviceMemory.
    virtual std::shared_ptr<void> allocate(size_t bytes) = 0;
    /// The host's end of a copy must be such memory.
    virtual std::shared_ptr<void> allocate_staging(size_t bytes) = 0;
    /// Host data that will not change, as all of the backend's queues can read it at once.
    virtual std::shared_ptr<const void> share(const void* data, size_t bytes) = 0;

    virtual void copy(void* to, const void* from, size_t bytes, Direction direction) = 0;
    virtual void fill(void* to, uint8_t byte, size_t bytes) = 0;

    /// This also waits. It throws an InputError if a loop does not end.
    virtual void evaluate(const Engine& engine, const TileJob& job) = 0;

    template <class Kernel>
    void launch(const Kernel& kernel) {
        double weight = 1;
        if constexpr (requires { kernel.weight(); }) {
            weight = kernel.weight();
        }
        launch_listed(FixedKernels::index_of<Kernel>(), &kernel, kernel.items(), weight);
    }

    virtual void wait() = 0;

    /// The queue's one object of a type, for working buffers that its users can take turns at.
    template <class T>
    T& shared() {
        std::shared_ptr<void>& object = shared_[typeid(T)];
        if (!object) {
            object = std::make_shared<T>(*this);
        }
        return *static_cast<T*>(object.get());
    }

    /// Totals up to the last wait.
    virtual DeviceWork work() const = 0;
    /// Timing costs the host enough that `work` has its times only if this is set.
    bool is_timed = false;

private:
    virtual void launch_listed(int index, const void* kernel, int items, double weight) = 0;

    std::map<std::type_index, std::shared_ptr<void>> shared_;
};

/// Room that grows as it is needed, and then loses what it held.
template <class T, auto Allocate = &Queue::allocate>
class Room {
public:
    explicit Room(Queue& queue) : queue_(&queue) {}

    Queue& queue() const { return *queue_; }

    T* reserve(size_t count) {
        if (count > count_) {
            if (memory_) {  // work that is queued may use it
                queue_->wait();
            }
            count_ = 0;
            memory_.reset();
            memory_ = (queue_->*Allocate)(count * sizeof(T));
            count_ = count;
        }
        return static_cast<T*>(memory_.get());
    }

private:
    Queue* queue_;
    std::shared_ptr<void> memory_;
    size_t count_ = 0;
};

/// A buffer in a backend's memory.
template <class T>
class Buffer : public Room<T> {
public:
    explicit Buffer(Queue& queue) : Room<T>(queue), staging_(queue) {}

    T* filled(size_t count, uint8_t byte) {
        T* const data = this->reserve(count);
        this->queue().fill(data, byte, count * sizeof(T));
        return data;
    }

    /// The queue must be waited for before the next upload.
    T* upload(std::span<const T> values) {
        T* const data = this->reserve(values.size());
        const bool is_direct = this->queue().is_on_host();
        T* const first = is_direct ? data : staging_.reserve(values.size());
        std::copy(values.begin(), values.end(), first);
        if (!is_direct) {
            this->queue().copy(data, first, values.size_bytes(), Queue::Direction::to_device);
        }
        return data;
    }

    /// Waits, and gives the host's view of values in any of the backend's memory. The view lasts
    /// until they change or this buffer is used again.
    T* download(T* values, size_t count) { return download(values, count, 0, count); }

    /// Downloads only the values from `first` to `end`. Several such calls can fill a
    /// view.
    T* download(T* values, size_t count, size_t first, size_t end) {
        if (this->queue().is_on_host()) {
            return values;
        }
        T* const copy = staging_.reserve(count);
        this->queue().copy(copy + first, values + first, (end - first) * sizeof(T),
                           Queue::Direction::to_host);
        this->queue().wait();
        return copy;
    }

private:
    Room<T, &Queue::allocate_staging> staging_;
};

}  // namespace texkiln
