// The queue of the reference and CPU drivers. It runs everything at once, on the calling thread.
#pragma once

#include "kernels/driver/queue.h"

namespace texkiln {

class HostEngine : public Engine {
public:
    virtual void evaluate(const TileJob& job) const = 0;
};

/// It takes only HostEngines.
std::unique_ptr<Queue> make_host_queue(KernelRunner runner);

}  // namespace texkiln
