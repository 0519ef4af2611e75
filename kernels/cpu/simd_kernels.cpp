// Runs a program over a tile, a block at a time. Compiled once for each instruction set.
#include "kernels/cpu/simd_kernels.h"

#include "kernels/cpu/pointwise_block.h"
#include "kernels/cpu/scatter_block.h"
#include "kernels/patterns/all.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

void run_instruction(const Block& block, const Instruction& instruction) {
    const Input a(block, instruction.arguments[0]);
    const Input b(block, instruction.arguments[1]);
    const Input c(block, instruction.arguments[2]);
    // One flat loop. In a narrow block it also covers columns that nothing reads.
    const int step = (instruction.varies & varies_by_column) != 0 ? lane_count : block_side;
    const int end = texel_at(0, distinct_rows(instruction.varies, block.height));
    float* const result = block.buffer(instruction.result);
    visit_op<Floats>(
        instruction.op, [&](auto function) __attribute__((always_inline)) {
            for (int texel = 0; texel < end; texel += step) {
                store(function(a.at(texel), b.at(texel), c.at(texel)), result + texel);
            }
        });
}

void run_call(const Block& block, const Call& call) {
    visit_pattern(
        call.pattern, [&]<class P>(P) __attribute__((noinline)) {
            const auto params = call.params.load<typename P::Params>();
            if constexpr (ScatterPattern<P>) {
                ScatterBlock<P>(params, block, call.ports).run();
            } else {
                run_pointwise<P>(params, block, call.ports);
            }
        });
}

void run_program(const TileJob& job, const Block& block) {
    size_t next = 0;
    for (const Call& call : job.calls) {
        for (; next < call.after; ++next) {
            run_instruction(block, job.instructions[next]);
        }
        run_call(block, call);
    }
    for (; next < job.instructions.size(); ++next) {
        run_instruction(block, job.instructions[next]);
    }
}

/// `left` and `top` place the block in its tile.
void fill_sources(const TileJob& job, const Block& block, int left, int top) {
    for (int x = 0; x < block.width; x += lane_count) {
        store(lane_numbers() + static_cast<float>(job.rect.x + left + x),
              block.buffer(column_buffer) + x);
    }
    for (int y = 0; y < block.height; ++y) {
        store(static_cast<float>(job.rect.y + top + y), block.buffer(row_buffer) + texel_at(0, y));
        for (int plane = 0; plane < job.surface_planes; ++plane) {
            std::memcpy(block.buffer(first_surface_buffer + plane) + texel_at(0, y),
                        job.surface + job.rect.index(plane, left, top + y),
                        block.width * sizeof(float));
        }
    }
}

/// Adds a sample to each channel's sums, which after the last sample are the means.
void add_sample(const TileJob& job, const Block& block, int sample) {
    const auto samples = static_cast<int>(job.sample_offsets.size());
    const int end = texel_at(0, block.height);
    float* sums = block.buffer(job.first_sum);
    for (const Operand& channel : job.channels) {
        const Input input(block, channel);
        for (int texel = 0; texel < end; texel += lane_count) {
            store(accumulate(load(sums + texel), input.at(texel), sample, samples), sums + texel);
        }
        sums += buffer_pitch;
    }
}

template <class Stored>
void store_channel(const Block& block, const Operand& channel, Stored* to, ptrdiff_t stride) {
    const Input input(block, channel);
    const int width = block.width;
    const int height = block.height;
    for (int y = 0; y < height; ++y, to += stride) {
        for (int x = 0; x < width; x += lane_count) {
            if constexpr (std::same_as<Stored, float>) {
                store(canonical(input.at(texel_at(x, y))), to + x);
            } else {
                store_halves(input.at(texel_at(x, y)), to + x);
            }
        }
    }
}

void store_channels(const TileJob& job, const Block& block, int left, int top) {
    for (int channel = 0; channel < static_cast<int>(job.channels.size()); ++channel) {
        const Operand result = job.sample_offsets.size() == 1
                                   ? job.channels[channel]
                                   : Operand{job.first_sum + channel, 0, varies_by_texel};
        const size_t first = job.rect.index(channel, left, top);
        if (job.format == ValueFormat::half) {
            store_channel(block, result, static_cast<uint16_t*>(job.values) + first,
                          job.rect.stride());
        } else {
            store_channel(block, result, static_cast<float*>(job.values) + first,
                          job.rect.stride());
        }
    }
}

int block_extent(int remaining) {
    return remaining < block_side ? whole_patches(remaining) : block_side;
}

void evaluate_tile(const TileJob& job) {
    for (int top = 0; top < job.rect.height; top += block_side) {
        for (int left = 0; left < job.rect.width; left += block_side) {
            const Block block{block_extent(job.rect.width - left),
                              block_extent(job.rect.height - top), job.buffers,
                              job.feature_scratch};
            fill_sources(job, block, left, top);
            int sample = 0;
            for (const Vec2<float> offset : job.sample_offsets) {
                store(offset.x, block.buffer(offset_x_buffer));
                store(offset.y, block.buffer(offset_y_buffer));
                run_program(job, block);
                if (job.sample_offsets.size() > 1) {
                    add_sample(job, block, sample++);
                }
            }
            store_channels(job, block, left, top);
        }
    }
}

void to_halves(const float* from, uint16_t* to, size_t count) {
    for (size_t i = 0; i < count; i += lane_count) {
        store_halves(load(from + i), to + i);
    }
}

}  // namespace

const SimdKernels kernels{evaluate_tile, to_halves};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
