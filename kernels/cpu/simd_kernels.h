// The boundary between the CPU backend and its code for each instruction set.
//
// Only plain data crosses it. If that code used a standard container, the linker might keep its
// AVX-512 copy of a shared function for the whole program.
#pragma once

#include <span>

#include "kernels/program.h"
#include "kernels/tile.h"

namespace texkiln {

/// The side of the square of texels that goes through the program together.
inline constexpr int block_side = 64;
/// Floats from one buffer to the next. The extra cache line keeps them out of each other's sets.
inline constexpr size_t buffer_pitch = block_side * block_side + 16;
/// Room for one block's features. A block with more falls back to searching.
inline constexpr size_t feature_scratch_bytes = size_t{8} << 20;

struct TileJob {
    std::span<const Instruction> instructions;
    std::span<const Call> calls;
    std::span<const Operand> channels;
    std::span<const Vec2<float>> sample_offsets;
    int surface_planes;
    Rect rect;
    ValueFormat format;
    const float* surface;
    void* values;
    float* buffers;
    int first_sum;  ///< The buffer of the first channel's running sum.
    void* feature_scratch;
};

struct SimdKernels {
    void (*evaluate_tile)(const TileJob& job);
    /// The count is a multiple of `patch_side`.
    void (*to_halves)(const float* from, uint16_t* to, size_t count);
};

namespace avx512 {
extern const SimdKernels kernels;
}
namespace avx2 {
extern const SimdKernels kernels;
}
namespace sse4 {
extern const SimdKernels kernels;
}
namespace scalar {
extern const SimdKernels kernels;
}

}  // namespace texkiln
