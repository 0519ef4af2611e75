// What the threads of a block work out together. Every thread must call these.
#pragma once

#include "kernels/cuda/runtime.h"
#include "kernels/patterns/scatter.h"
#include "kernels/tile.h"

namespace texkiln {

inline constexpr int patch_threads = patch_side * patch_side;
inline constexpr int warp_threads = 32;
inline constexpr int patch_warps = patch_threads / warp_threads;
inline constexpr unsigned whole_warp = 0xffffffffu;

__device__ inline int thread_rank() {
    return static_cast<int>(threadIdx.y * patch_side + threadIdx.x);
}

__device__ inline Vec3<float> exchange(Vec3<float> v, int distance) {
    return {__shfl_xor_sync(whole_warp, v.x, distance), __shfl_xor_sync(whole_warp, v.y, distance),
            __shfl_xor_sync(whole_warp, v.z, distance)};
}

/// The bounds of every thread's point. `shared` must not be written again.
__device__ inline Bounds bound_block(const Point<float>& point,
                                     std::array<Bounds, patch_warps>& shared) {
    Bounds bounds{point.position, point.position, point.control};
    for (int distance = warp_threads / 2; distance > 0; distance /= 2) {
        bounds = bounds.joined({exchange(bounds.low, distance), exchange(bounds.high, distance),
                                __shfl_xor_sync(whole_warp, bounds.control, distance)});
    }
    if (thread_rank() % warp_threads == 0) {
        shared[thread_rank() / warp_threads] = bounds;
    }
    __syncthreads();
    bounds = shared[0];
    for (int warp = 1; warp < patch_warps; ++warp) {
        bounds = bounds.joined(shared[warp]);
    }
    return bounds;
}

struct Compaction {
    int place;  ///< How many lower-ranked threads keep their item.
    int total;
};

/// Numbers the threads that keep an item, in order. A barrier must come between two calls.
__device__ inline Compaction compact_block(bool keep, std::array<int, patch_warps>& shared) {
    const int lane = thread_rank() % warp_threads;
    const int own_warp = thread_rank() / warp_threads;
    const unsigned keepers = __ballot_sync(whole_warp, keep);
    if (lane == 0) {
        shared[own_warp] = __popc(keepers);
    }
    __syncthreads();
    Compaction result{__popc(keepers & ((1u << lane) - 1)), 0};
    for (int warp = 0; warp < patch_warps; ++warp) {
        result.place += warp < own_warp ? shared[warp] : 0;
        result.total += shared[warp];
    }
    return result;
}

}  // namespace texkiln
