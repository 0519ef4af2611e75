// The boundary between the CPU backend and its code for each instruction set.
//
// Only plain data crosses it. If that code used a standard container, the linker might keep its
// AVX-512 copy of a shared function for the whole program.
#pragma once

#include "kernels/cpu/backoff.h"
#include "kernels/cpu/lane_mask.h"
#include "kernels/driver/fixed_kernel_list.h"
#include "kernels/ir/interval.h"
#include "kernels/ir/program.h"
#include "kernels/patterns/scatter.h"
#include "kernels/tile.h"

namespace texkiln {

/// Floats from one buffer to the next. The extra cache line keeps them out of each other's sets.
inline constexpr size_t buffer_pitch = block_texels + 16;
/// Room for one block's features. A block with more falls back to searching.
inline constexpr size_t feature_scratch_bytes = size_t{16} << 20;

/// The texels that go through a run of operations together, as lines of `block_side` floats. The
/// lines are rows of the block, or else are packed from a list of its groups.
struct Strip {
    int first_line, lines;
    const uint8_t* groups;
};

/// Where a step finds an operand's lines.
struct Stream {
    float* data;
    int line_step;   ///< Floats from one line to the next.
    int strip_step;  ///< Floats to skip for each line before the strip's first: 0 in a buffer of
                     ///< one strip.
    bool is_scalar;  ///< A line is one float, for all its lanes.
};

struct VectorStep;
using StepFunction = void (*)(const VectorStep& step, const Strip& strip);

struct VectorStep {
    StepFunction run;
    Stream result;
    std::array<Stream, max_arguments> arguments;
};

inline constexpr int patches_across = block_side / patch_side;
inline constexpr int block_patches = patches_across * patches_across;

/// A value's extremes in each patch that has an active texel. NaN counts as the lowest value, which
/// is where `locate` puts it.
struct Extents {
    bool is_known;
    std::array<float, block_patches> low, high;
};

/// The features around an earlier block, which may serve a call's next samples and blocks too.
struct KeptFeatures {
    Backoff backoff;
    int uses = 0;  ///< 0 while there are none.
    int count = 0;
    Bounds bounds{};
    std::array<float, 8192> fields;
};

/// A pattern over the active texels. The others hold anything, going in and coming out.
struct CallJob {
    const Call* call;
    std::array<BlockView, call_inputs> inputs;
    std::array<Extents*, call_inputs> extents;  ///< Filled in if they are needed.
    std::array<float*, max_values> outputs;     ///< Null for those not wanted.
    const LaneMask* active;
    float* input_scratch;  ///< A buffer for each input.
    void* feature_scratch;
    KeptFeatures* kept;  ///< For a scatter pattern.
};

/// How each output of a call is stored. It may vary less than the inputs do.
using OutputForms = std::array<Varies, max_values>;

/// Part of a tile's plane.
struct Target {
    void* values;
    ValueFormat format;
    int stride, width, height;
};

struct SimdKernels {
    int lane_count;
    /// `scalars` has a bit for each argument that is one.
    StepFunction (*step_for)(Op op, unsigned scalars);
    /// Copy a strip's groups from a block to lines, and back.
    StepFunction pack, unpack;
    /// Sets a bit for each active texel with just these bits. Others' bits may be set too.
    void (*match)(BlockView value, uint32_t bits, const LaneMask& active, RowBits& equal);
    /// The texels of a set that have their bits, and those that lack them.
    LaneMask (*within)(const LaneMask& lanes, const RowBits& bits);
    LaneMask (*without)(const LaneMask& lanes, const RowBits& bits);
    int (*count)(const LaneMask& lanes);
    Interval (*bound)(BlockView value, const LaneMask& active);
    void (*copy_lanes)(BlockView value, const LaneMask& lanes, float* to);
    void (*store)(BlockView value, const Target& target);
    OutputForms (*call)(const CallJob& job);
    KernelRunner run_fixed;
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
namespace neon {
extern const SimdKernels kernels;
}
namespace scalar {
extern const SimdKernels kernels;
}

}  // namespace texkiln
