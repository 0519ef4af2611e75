// Which sphere sampler is fastest on the host. The cpu and reference backends both draw this way.
#include "bench/samplers.h"

#include <algorithm>
#include <vector>

namespace texkiln {
namespace {

/// A warp runs until its unluckiest lane is done, so it pays for the worst of each 32.
void count_attempts(benchmark::State& state, SphereSampler sampler, int count) {
    constexpr int warp = 32;
    double attempts = 0;
    double worst_attempts = 0;
    int warps = 0;
    for (int first = 0; first < count; first += warp, ++warps) {
        int worst = 0;
        for (int index = first; index < std::min(first + warp, count); ++index) {
            const int taken = sample_sphere(sampler, index, 0).attempts;
            attempts += taken;
            worst = std::max(worst, taken);
        }
        worst_attempts += worst;
    }
    state.counters["attempts"] = attempts / count;
    state.counters["warp_attempts"] = worst_attempts / warps;
}

void sampler_on_host(benchmark::State& state) {
    const DrawDirection draw{static_cast<SphereSampler>(state.range(0))};
    const auto count = static_cast<int>(state.range(1));
    std::vector<Vec3<float>> directions(count);
    ptrdiff_t next = 0;  // fresh indices each time, or the branch predictor learns the rejections
    while (state.KeepRunning()) {
        std::generate(directions.begin(), directions.end(), [&] { return draw(next++); });
        benchmark::ClobberMemory();
    }
    count_attempts(state, draw.sampler, count);
}

BENCHMARK(sampler_on_host)->Apply(sampler_cases);

}  // namespace
}  // namespace texkiln
