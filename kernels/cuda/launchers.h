// What the CUDA backend's host code can ask of the device.
#pragma once

#include "kernels/cuda/runtime.h"
#include "kernels/program.h"
#include "kernels/tile.h"

namespace texkiln {

/// A tile's buffers in device memory: one plane each, so that a warp's accesses coalesce.
struct DeviceTile {
    Rect rect;
    float* buffers;

    TK_FN float& at(int buffer, size_t texel) const {
        return buffers[buffer * rect.plane_size() + texel];
    }

    TK_FN float read(const Operand& operand, size_t texel) const {
        return operand.buffer == no_buffer ? operand.constant : at(operand.buffer, texel);
    }
};

/// A run of instructions. A sample's first run also fills the sources and its last also resolves
/// the channels, so neither needs a launch of its own.
struct ExpressionRun {
    const Instruction* instructions;
    int instruction_count;

    bool fills_sources;
    Vec2<float> offset;

    const Operand* channels;
    int channel_count;  ///< 0 in all but the last run.
    int first_sum;      ///< The buffer of the first channel's running sum.
    int sample, samples;
    ValueFormat format;
    void* values;
};

void launch_expression(const DeviceTile& tile, const ExpressionRun& run, cudaStream_t stream);
void launch_pattern(const DeviceTile& tile, const Call& call, cudaStream_t stream);

/// Throws unless this build holds code that the current device can run.
void check_kernels_load();

void prepare_tables_on_device(Program& program);

}  // namespace texkiln
