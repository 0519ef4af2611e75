// The cases that the host's and the device's sampler benchmarks share.
#pragma once

#include <benchmark/benchmark.h>

#include "kernels/math/sphere.h"

namespace texkiln {

struct DrawDirection {
    SphereSampler sampler;

    TK_FN Vec3<float> operator()(ptrdiff_t index) const {
        return sample_sphere(sampler, static_cast<uint32_t>(index), 0).direction;
    }
};

inline void sampler_cases(benchmark::internal::Benchmark* cases) {
    cases->ArgNames({"sampler", "count"})->ArgsProduct({{0, 1, 2}, {100, 500, 1'000'000}});
}

}  // namespace texkiln
