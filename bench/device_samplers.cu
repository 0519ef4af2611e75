// Which sphere sampler is fastest on a GPU, by CUDA events. Without a GPU each case says so.
#include <thrust/execution_policy.h>
#include <thrust/tabulate.h>

#include "bench/samplers.h"
#include "kernels/backend.h"
#include "kernels/cuda/runtime.h"

namespace texkiln {
namespace {

void sampler_on_device(benchmark::State& state) {
    if (const CudaInventory inventory = cuda_inventory(); inventory.devices.empty()) {
        state.SkipWithError(inventory.problem.c_str());
        return;
    }
    const DrawDirection draw{static_cast<SphereSampler>(state.range(0))};
    const auto directions = allocate_device<Vec3<float>>(state.range(1));
    const Event started = make_event();
    const Event finished = make_event();
    while (state.KeepRunning()) {
        TK_CUDA_CHECK(cudaEventRecord(started.get(), nullptr));
        thrust::tabulate(thrust::device, directions.get(), directions.get() + state.range(1), draw);
        TK_CUDA_CHECK(cudaEventRecord(finished.get(), nullptr));
        TK_CUDA_CHECK(cudaEventSynchronize(finished.get()));
        state.SetIterationTime(seconds_between(started, finished));
    }
}

BENCHMARK(sampler_on_device)->Apply(sampler_cases)->UseManualTime();

}  // namespace
}  // namespace texkiln
