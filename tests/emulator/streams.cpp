// Streams and events. Work runs as late as the rules allow, so that a missing wait shows.
#include <deque>
#include <set>

#include "tests/emulator/device.h"

// NOLINTBEGIN(readability-identifier-naming): the runtime's names
struct CUstream_st {
    std::deque<std::function<void()>> work;
};

struct CUevent_st {
    cudaStream_t stream = nullptr;
    int recorded = 0, reached = 0;
};
// NOLINTEND(readability-identifier-naming)

namespace emulator {
namespace {

std::set<cudaStream_t> streams;

void run_next(cudaStream_t stream) {
    stream->work.front()();
    stream->work.pop_front();
}

void drain(cudaStream_t stream) {
    while (!stream->work.empty()) {
        run_next(stream);
    }
}

void wait_for(cudaEvent_t event) {
    while (event->reached < event->recorded) {
        run_next(event->stream);
    }
}

}  // namespace

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
    if (!streams.contains(stream)) {
        return refuse(cudaErrorInvalidResourceHandle, "work needs a live stream of its own");
    }
    stream->work.push_back(std::move(work));
    return cudaSuccess;
}

void drain_all_streams() {
    for (cudaStream_t stream : streams) {
        drain(stream);
    }
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaDeviceSynchronize() {
    return runtime_call(__func__, [] {
        drain_all_streams();
        return cudaSuccess;
    });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
    return runtime_call(__func__, [&] {
        *stream = *streams.insert(new CUstream_st).first;
        return cudaSuccess;
    });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const std::scoped_lock lock(device().mutex);
    drain(stream);
    return device().fault;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const std::scoped_lock lock(device().mutex);
    drain(stream);
    streams.erase(stream);
    delete stream;
    return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
    return runtime_call(__func__, [&] {
        *event = new CUevent_st;
        return cudaSuccess;
    });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    return runtime_call(__func__, [&] {
        const cudaError_t status = enqueue(stream, [event] { ++event->reached; });
        if (status == cudaSuccess) {
            event->stream = stream;
            ++event->recorded;
        }
        return status;
    });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    return runtime_call(__func__, [&] {
        wait_for(event);
        return cudaSuccess;
    });
}

/// No time passes here: an emulator's clock would say nothing of a GPU's.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t from, cudaEvent_t to) {
    return runtime_call(__func__, [&] {
        *milliseconds = 0;
        if (from->recorded == 0 || to->recorded == 0) {
            return refuse(cudaErrorInvalidResourceHandle, "an event was never recorded");
        }
        return from->reached < from->recorded || to->reached < to->recorded ? cudaErrorNotReady
                                                                            : cudaSuccess;
    });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    const std::scoped_lock lock(device().mutex);
    wait_for(event);
    delete event;
    return cudaSuccess;
}
