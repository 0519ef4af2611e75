// Reuses the memory of blocks that are let go of, since freeing any stalls a whole GPU.
#pragma once

#include <deque>
#include <mutex>

#include "kernels/driver/queue.h"

namespace texkiln {

/// A pool must outlive its blocks. Threads may share a pool.
class BlockPool {
public:
    /// No queued work may still write to a block when it is let go of.
    std::shared_ptr<float> take(Queue& queue, size_t bytes) {
        std::shared_ptr<void> memory;
        {
            const std::scoped_lock lock(mutex_);
            const auto found = std::find_if(idle_.begin(), idle_.end(),
                                            [&](const Idle& idle) { return idle.bytes == bytes; });
            if (found != idle_.end()) {
                memory = std::move(found->memory);
                idle_.erase(found);
            }
        }
        memory = memory ? memory : queue.allocate(bytes);
        return {static_cast<float*>(memory.get()),
                [this, idle = Idle{bytes, memory}](float* /*same*/) mutable {
                    const std::scoped_lock lock(mutex_);
                    idle_.push_back(std::move(idle));
                    if (idle_.size() > most_idle) {
                        idle_.pop_front();
                    }
                }};
    }

private:
    static constexpr size_t most_idle = 16;

    struct Idle {
        size_t bytes;
        std::shared_ptr<void> memory;
    };

    std::mutex mutex_;
    std::deque<Idle> idle_;
};

}  // namespace texkiln
