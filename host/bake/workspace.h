// A queue, and the buffers that hold a program's inputs while it runs there.
#pragma once

#include "kernels/driver/queue.h"
#include "kernels/filters/assemble.h"
#include "kernels/geometry/interpolate.h"

namespace texkiln {

/// A workspace serves one program at a time, of any stage.
struct Workspace {
    explicit Workspace(Queue& given) : queue(given) {}

    Queue& queue;
    Buffer<float> planes{queue}, sheets{queue};
    Buffer<AssembleSheet::Run> runs{queue};
    Buffer<AssembleSheet::Block> blocks{queue};
    Buffer<uint64_t> claims{queue};
    Buffer<uint8_t> marks{queue};
    Buffer<MeshPoint> crossed{queue}, projected{queue};
    Buffer<CoverageCounts> counts{queue};
};

}  // namespace texkiln
