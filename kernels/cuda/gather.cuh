// Runs a scatter pattern for a whole thread block, which builds its patch's features once.
#pragma once

#include "kernels/cuda/collective.cuh"

/// The thread block's shared memory, sized at launch.
extern __shared__ __align__(16) float block_memory[];  // NOLINT(modernize-avoid-c-arrays)

namespace texkiln {

template <class P>
struct GatherMemory : GatherHeader {
    std::array<typename P::template Feature<float>, patch_threads> batch;
};

/// As `search`, but with the cell in shared memory, where its walk along the features takes no
/// registers.
template <class P>
__device__ __forceinline__ Values<float> search_thriftily(const typename P::Params& params,
                                                          const Point<float>& point, int passes,
                                                          void* batch) {
    using Cell = typename P::template Cell<float>;
    typename P::template State<float> state;
    const auto count = static_cast<int>(P::neighbours(params, point).count());
#pragma unroll 1
    for (int step = 0; step < passes * count; ++step) {
        const int pass = step < count ? 0 : 1;
        const Vec3<float> corner =
            P::neighbours(params, point).corner(static_cast<float>(step - pass * count));
        Cell& cell =
            *new (static_cast<Cell*>(batch) + thread_rank()) Cell(params, corner, point.control);
#pragma unroll 1
        for (int n = 0, held = cell.count(); n < held; ++n) {
            asm volatile("" ::: "memory");  // or the compiler would keep a copy in registers
            apply_in_pass<P>(pass, params, cell.feature(n), point, state);
        }
    }
    return P::finish(params, point, state);
}

/// Each lane tests one feature against the warp's own bounds, and the warp applies what is left.
template <class P>
__device__ __forceinline__ void apply_batch(int pass, const typename P::Params& params,
                                            const GatherMemory<P>& shared, int count,
                                            const Point<float>& point,
                                            typename P::template State<float>& state) {
#pragma unroll 1
    for (int first = 0; first < count; first += warp_threads) {
        const bool is_near =
            (shared.kept[first / warp_threads] >> lane_number() & 1) != 0 &&
            P::touches(params, shared.batch[first + lane_number()], shared.bounds[warp_number()]);
#pragma unroll 1
        for (unsigned near = __ballot_sync(whole_warp, is_near); near != 0; near &= near - 1) {
            const int next = first + lowest_bit(near);
            apply_in_pass<P>(pass, params, shared.batch[next], point, state);
        }
    }
}

/// Each thread first finds which of its own cells hold anything. The warp then builds features
/// only as often as its busiest lane must, and not for every cell that some lane finds full.
template <class P>
__device__ __forceinline__ Values<float> search_sparsely(const typename P::Params& params,
                                                         const Point<float>& point) {
    const CellRange<float> cells =
        P::cells(params, {point.position, point.position, point.control});
    unsigned held = 0;
    Vec3<float> step{0, 0, 0};
#pragma unroll 1
    for (unsigned bit = 1; step.x < cells.size.x; bit <<= 1) {
        const typename P::template Cell<float> cell(params, cells.first + step, point.control);
        held |= cell.count() > 0 ? bit : 0;
        step.z = step.z + 1 < cells.size.z ? step.z + 1 : 0;
        step.y += step.z == 0 ? 1 : 0;
        step.x += step.y == cells.size.y ? 1 : 0;
        step.y = step.y == cells.size.y ? 0 : step.y;
    }
    typename P::template State<float> state;
#pragma unroll 1
    for (; held != 0; held &= held - 1) {
        const Vec3<float> corner = cells.corner(static_cast<float>(lowest_bit(held)));
        search_cell<P>(0, params, corner, point, state);
    }
    return P::finish(params, point, state);
}

/// Puts a candidate in the thread's place in the batch. False if it touches no texel of the block.
template <class P>
__device__ __forceinline__ bool build(const typename P::Params& params, GatherMemory<P>& shared,
                                      int candidate, int per_cell) {
    const int index = candidate / per_cell;
    const int n = candidate - index * per_cell;
    typename P::template Cell<float> cell(params, shared.cells.corner(static_cast<float>(index)),
                                          shared.whole.control);
    if (n >= cell.count()) {
        return false;
    }
    shared.batch[thread_rank()] = cell.feature(n);
    return P::touches(params, shared.batch[thread_rank()], shared.whole);
}

/// Each thread builds one candidate in shared memory, and each warp applies those near it, in
/// order. A batch is never longer than the block, so no count of features overflows it.
template <class P>
__device__ __forceinline__ Values<float> gather_and_shade(const typename P::Params& params,
                                                          const Point<float>& point, int passes) {
    static_assert(gather_bytes(lane_bytes<P>) <= 21 * 1024, "it would lower occupancy");
    auto& shared = *reinterpret_cast<GatherMemory<P>*>(block_memory);
    const Bounds bounds = bound_block(point, shared.bounds);
    const CellRange<float> cells = P::cells(params, bounds);
    const int per_cell = P::per_cell(params, bounds.control);
    const float neighbours =
        P::neighbours(params, Point<float>{bounds.low, bounds.control}).count();
    // These depend on the bounds alone, so the whole block takes the same branch.
    if constexpr (SparsePattern<P>) {
        if (neighbours <= 32 && cells.count() > 2 * patch_threads) {
            return search_sparsely<P>(params, point);
        }
    }
    if (!worth_gathering(cells, cells.count(), neighbours, patch_threads) ||
        cells.count() * static_cast<float>(per_cell) > 0x1p30f) {
        return search_thriftily<P>(params, point, passes, shared.batch.data());
    }

    const int candidates = static_cast<int>(cells.count()) * per_cell;
    if (thread_rank() == 0) {
        shared.whole = bounds;
        shared.cells = cells;
    }
    typename P::template State<float> state;
    for (int pass = 0; pass < passes; ++pass) {
#pragma unroll 1
        for (int first = 0; first < candidates; first += patch_threads) {
            __syncthreads();  // until the last batch has been applied
            const int candidate = first + thread_rank();
            const unsigned kept =
                __ballot_sync(whole_warp, candidate < candidates &&
                                              build<P>(params, shared, candidate, per_cell));
            if (lane_number() == 0) {
                shared.kept[warp_number()] = kept;
            }
            __syncthreads();
            apply_batch<P>(pass, params, shared, ::min(candidates - first, patch_threads), point,
                           state);
        }
    }
    return P::finish(params, point, state);
}

}  // namespace texkiln
