// The list of fixed kernels, by name alone. Drivers know them only through it.
#pragma once

#include <concepts>

namespace texkiln {

template <class... Kernels>
struct KernelList {
    static constexpr int size = sizeof...(Kernels);

    template <class Kernel>
    static constexpr int index_of() {
        static_assert((std::same_as<Kernel, Kernels> || ...), "the kernel is not in the list");
        int index = 0;
        static_cast<void>(((!std::same_as<Kernel, Kernels> && ++index > 0) && ...));
        return index;
    }
};

using FixedKernels =
    KernelList<struct AssembleSheet, struct ClaimInteriors, struct ClaimMargins, struct CrossSeams,
               struct InterpolateSurface, struct InterpolateAttributes, struct ProjectToSculpt,
               struct TraceOcclusion, struct TraceThickness, struct TraceCurvature, struct CastRays,
               struct Summarise, struct ReduceMipLevel, struct Renormalise, struct ConvertToHalves,
               struct PackExrChunks, struct QuantiseForPng, struct FilterPngRows, struct CountBytes,
               struct LinkRepeats, struct FindMatches, struct MeasureCodes, struct PackCodes,
               struct WidenRoughness, struct CountAlphas, struct KeepCoverage, struct PackTexels,
               struct CompressBc1To5, struct CompressBc6h, struct CompressOpaqueBc7,
               struct CompressClearBc7, struct StartRegions, struct JoinRegions,
               struct MeasureRegions, struct FinishRegions, struct StartErosion, struct ShareWater,
               struct ErodeOnce, struct FinishErosion>;

/// Runs all of a kernel's items on the calling thread.
using KernelRunner = void (*)(int index, const void* kernel);
void run_in_one_lane(int index, const void* kernel);

}  // namespace texkiln
