// Interprets a run of instructions, with one thread for each texel.
#include "kernels/cuda/launchers.h"

namespace texkiln {
namespace {

constexpr int threads_per_block = patch_side * patch_side;

__device__ void fill_sources(const DeviceTile& tile, const ExpressionRun& run, int texel) {
    const int row = texel / tile.rect.stride();
    tile.at(column_buffer, texel) =
        static_cast<float>(tile.rect.x + texel - row * tile.rect.stride());
    tile.at(row_buffer, texel) = static_cast<float>(tile.rect.y + row);
    if (run.samples > 1) {  // a lone sample's offset is a constant in the program
        tile.at(offset_x_buffer, texel) = run.offset.x;
        tile.at(offset_y_buffer, texel) = run.offset.y;
    }
}

__device__ void resolve(const DeviceTile& tile, const ExpressionRun& run, int texel) {
    for (int channel = 0; channel < run.channel_count; ++channel) {
        const float before = run.sample == 0 ? 0.0f : tile.at(run.first_sum + channel, texel);
        const float sum =
            accumulate(before, tile.read(run.channels[channel], texel), run.sample, run.samples);
        if (run.sample == run.samples - 1) {
            store_value(run.values, run.format, channel * tile.rect.plane_size() + texel, sum);
        } else {
            tile.at(run.first_sum + channel, texel) = sum;
        }
    }
}

/// Planes hold whole patches, so every thread has a texel.
__global__ void __launch_bounds__(threads_per_block)
    expression_kernel(const DeviceTile tile, const ExpressionRun run) {
    const auto texel = static_cast<int>(blockIdx.x * threads_per_block + threadIdx.x);
    if (run.fills_sources) {
        fill_sources(tile, run, texel);
    }
    for (int i = 0; i < run.instruction_count; ++i) {
        const Instruction& instruction = run.instructions[i];
        tile.at(instruction.result, texel) = compute(
            instruction.op, tile.read(instruction.arguments[0], texel),
            tile.read(instruction.arguments[1], texel), tile.read(instruction.arguments[2], texel));
    }
    resolve(tile, run, texel);
}

}  // namespace

void launch_expression(const DeviceTile& tile, const ExpressionRun& run, cudaStream_t stream) {
    const auto blocks = static_cast<unsigned>(tile.rect.plane_size() / threads_per_block);
    launch({dim3(blocks), dim3(threads_per_block), 0, stream}, expression_kernel, tile, run);
}

void check_kernels_load() {
    cudaFuncAttributes attributes{};
    TK_CUDA_CHECK(cudaFuncGetAttributes(&attributes, expression_kernel));
}

}  // namespace texkiln
