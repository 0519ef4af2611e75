// Runs any pattern, with one thread for each texel and one thread block for each patch.
#include "kernels/cuda/collective.cuh"
#include "kernels/cuda/launchers.h"
#include "kernels/patterns/all.h"

/// The thread block's shared memory, sized at launch.
extern __shared__ float block_memory[];  // NOLINT(modernize-avoid-c-arrays)

namespace texkiln {
namespace {

template <class P>
struct GatherMemory {
    std::array<Bounds, patch_warps> bounds;
    std::array<int, patch_warps> counts;
    std::array<typename P::template Feature<float>, patch_threads> batch;
};

/// Each thread builds one candidate, the survivors go to shared memory in order, and every thread
/// applies them. A batch is never longer than the block, so no count of features overflows it.
template <class P>
__device__ Values<float> gather_and_shade(const typename P::Params& params,
                                          const Point<float>& point, int passes) {
    auto& shared = *reinterpret_cast<GatherMemory<P>*>(block_memory);
    const Bounds bounds = bound_block(point, shared.bounds);
    const CellRange<float> cells = P::cells(params, bounds);
    const int per_cell = P::per_cell(params, bounds.control);
    const float neighbours =
        P::neighbours(params, Point<float>{bounds.low, bounds.control}).count();
    // This depends on the bounds alone, so the whole block takes the same branch.
    if (!worth_gathering(cells, cells.count(), neighbours, patch_threads) ||
        cells.count() * static_cast<float>(per_cell) > 0x1p30f) {
        return search<P>(params, point, passes);
    }

    const int candidates = static_cast<int>(cells.count()) * per_cell;
    typename P::template State<float> state;
    for (int pass = 0; pass < passes; ++pass) {
        for (int first = 0; first < candidates; first += patch_threads) {
            const int candidate = first + thread_rank();
            typename P::template Feature<float> feature{};
            bool keep = false;
            if (candidate < candidates) {
                const int index = candidate / per_cell;
                const int n = candidate - index * per_cell;
                typename P::template Cell<float> cell(
                    params, cells.corner(static_cast<float>(index)), bounds.control);
                if (n < cell.count()) {
                    feature = cell.feature(n);
                    keep = P::touches(params, feature, bounds);
                }
            }
            // Its barrier also holds back these writes until the last batch has been applied.
            const Compaction kept = compact_block(keep, shared.counts);
            if (keep) {
                shared.batch[kept.place] = feature;
            }
            __syncthreads();
            for (int i = 0; i < kept.total; ++i) {
                apply_in_pass<P>(pass, params, shared.batch[i], point, state);
            }
        }
    }
    return P::finish(params, point, state);
}

/// Three resident blocks fill at least half of a multiprocessor on every architecture we build for.
template <class P>
__global__ void __launch_bounds__(patch_threads, 3)
    pattern_kernel(const __grid_constant__ typename P::Params params, const DeviceTile tile,
                   const Ports ports) {
    const size_t texel = tile.rect.index(0, static_cast<int>(blockIdx.x * patch_side + threadIdx.x),
                                         static_cast<int>(blockIdx.y * patch_side + threadIdx.y));
    const Point<float> point{{tile.read(ports.inputs[0], texel), tile.read(ports.inputs[1], texel),
                              tile.read(ports.inputs[2], texel)},
                             tile.read(ports.inputs[3], texel)};
    Values<float> values{};
    if constexpr (ScatterPattern<P>) {
        values =
            gather_and_shade<P>(params, P::locate(params, point), pass_count<P>(ports.outputs));
    } else {
        values = evaluate_alone<P>(params, point, ports.outputs);
    }
    for (int i = 0; i < max_values; ++i) {
        if (ports.outputs[i] != no_buffer) {
            tile.at(ports.outputs[i], texel) = values[i];
        }
    }
}

}  // namespace

void launch_pattern(const DeviceTile& tile, const Call& call, cudaStream_t stream) {
    visit_pattern(call.pattern, [&]<class P>(P) {
        LaunchShape shape{
            dim3(tile.rect.stride() / patch_side, whole_patches(tile.rect.height) / patch_side),
            dim3(patch_side, patch_side), 0, stream};
        if constexpr (ScatterPattern<P>) {
            static_assert(sizeof(GatherMemory<P>) <= 24 * 1024, "it would halve occupancy");
            shape.shared_bytes = sizeof(GatherMemory<P>);
        }
        launch(shape, pattern_kernel<P>, call.params.load<typename P::Params>(), tile, call.ports);
    });
}

}  // namespace texkiln
