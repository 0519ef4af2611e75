// Every operation and pattern as a device function. The build compiles this to PTX, from which
// the generator makes each bake's kernel, so that baking needs a driver and no toolkit.
//
// Each function stands alone: all that it calls is inlined.
#include "kernels/cuda/gather.cuh"
#include "kernels/cuda/separable_noise.cuh"
#include "kernels/ir/ops.h"
#include "kernels/math/normal_map.h"
#include "kernels/patterns/all.h"

using namespace texkiln;

/// The thread's texel in its tile, where the launch starts at patch column `first`.
extern "C" __device__ Vec2<unsigned> tk_texel(unsigned first) {
    const unsigned warp = threadIdx.x / warp_threads;
    const unsigned lane = threadIdx.x % warp_threads;
    constexpr unsigned across = patch_side / warp_width;
    return {(first + blockIdx.x) * patch_side + warp % across * warp_width + lane % warp_width,
            blockIdx.y * patch_side + warp / across * warp_height + lane / warp_width};
}

extern "C" __device__ void tk_store(void* values, ValueFormat format, unsigned index, float value) {
    __builtin_assume(__isGlobal(values));
    store_value(values, format, index, value);
}

/// A row of the warp is one byte of the flags.
extern "C" __device__ void tk_flag(uint8_t* flags, unsigned index, float flag) {
    __builtin_assume(__isGlobal(flags));
    const unsigned raised = __ballot_sync(whole_warp, flag != 0);
    if (index % warp_width == 0) {
        flags[index / warp_width] = static_cast<uint8_t>(raised >> lane_number());
    }
}

/// Empties a part of shared memory in which features are kept.
extern "C" __device__ void tk_keep_nothing(unsigned offset) {
    kept_at(offset)->set_count(KeptHeader::none);
    __syncwarp();
}

extern "C" __device__ Vec3<float> tk_renormalise(float x, float y, float z) {
    return renormalised(Vec3<float>{x, y, z});
}

template <int Index>
__device__ __noinline__ float tk_op(float a, float b, float c, float d, float e) {
    using Function = decltype(definition_of<float, static_cast<Op>(Index)>().function);
    const std::array arguments{a, b, c, d, e};
    return invoke_op<float>(Function(), [&](int i) { return arguments[i]; });
}

/// Each kernel declares this for itself.
__constant__ __align__(16) std::array<unsigned char, constant_bytes> texkiln_constants;

/// A pattern for one thread, with its parameters in global memory.
template <int Index>
__device__ __noinline__ Values<float> tk_alone(const void* __restrict__ params, unsigned wanted,
                                               float x, float y, float z, float control) {
    using P = std::tuple_element_t<Index, Patterns>;
    __builtin_assume(__isGlobal(params));
    return evaluate_alone<P>(*static_cast<const typename P::Params*>(params), {{x, y, z}, control},
                             wanted);
}

/// Parameters among the constants take no registers.
template <class P>
__device__ __forceinline__ const typename P::Params& constant_params(unsigned offset) {
    return *reinterpret_cast<const typename P::Params*>(&texkiln_constants[offset]);
}

/// A scatter pattern, which every thread of the block must call.
template <int Index>
__device__ __noinline__ Values<float> tk_by_block(unsigned offset, unsigned wanted, float x,
                                                  float y, float z, float control,
                                                  unsigned kept_offset) {
    using P = std::tuple_element_t<Index, Patterns>;
    if constexpr (ScatterPattern<P>) {
        const auto& params = constant_params<P>(offset);
        return gather_and_shade<P>(params, P::locate(params, Point<float>{{x, y, z}, control}),
                                   pass_count<P>(wanted), kept_offset);
    } else {
        return {};  // the generator never takes it
    }
}

/// A pattern that shares corners, which every thread of the warp must call.
template <int Index>
__device__ __noinline__ float tk_by_warp(unsigned offset, float x, float y, float z) {
    using P = std::tuple_element_t<Index, Patterns>;
    if constexpr (CornerPattern<P>) {
        return sum_octaves_together<P>(constant_params<P>(offset), {x, y, z});
    } else {
        return 0;  // likewise
    }
}

/// Taking their addresses makes the compiler keep the functions, and their signatures.
template <int... Ops, int... Indices>
__device__ void list_functions(const void** list, std::integer_sequence<int, Ops...> /*ops*/,
                               std::integer_sequence<int, Indices...> /*patterns*/) {
    ((*list++ = reinterpret_cast<const void*>(tk_op<Ops>)), ...);
    ((*list++ = reinterpret_cast<const void*>(tk_alone<Indices>)), ...);
    ((*list++ = reinterpret_cast<const void*>(tk_by_block<Indices>)), ...);
    ((*list++ = reinterpret_cast<const void*>(tk_by_warp<Indices>)), ...);
}

extern "C" __global__ void keep_functions(const void** list) {
    *list++ = reinterpret_cast<const void*>(tk_texel);
    *list++ = reinterpret_cast<const void*>(tk_store);
    *list++ = reinterpret_cast<const void*>(tk_flag);
    *list++ = reinterpret_cast<const void*>(tk_keep_nothing);
    *list++ = reinterpret_cast<const void*>(tk_renormalise);
    list_functions(list, std::make_integer_sequence<int, op_count>(),
                   std::make_integer_sequence<int, pattern_count>());
}
