// Runs a program over a tile, a block at a time. Compiled once for each instruction set.
#include "kernels/cpu/simd_kernels.h"

#include "kernels/cpu/scatter_block.h"
#include "kernels/patterns/all.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

void run_instruction(const Block& block, const Instruction& instruction) {
    const Input a(block, instruction.arguments[0]);
    const Input b(block, instruction.arguments[1]);
    const Input c(block, instruction.arguments[2]);
    const int rows = distinct_rows(instruction.varies, block.height);
    const int columns = distinct_columns(instruction.varies, block.width);
    float* const result = block.buffer(instruction.result);
    visit_op<Floats>(
        instruction.op, [&](auto function) __attribute__((always_inline)) {
            for (int y = 0; y < rows; ++y) {
                for (int texel = texel_at(0, y); texel < texel_at(columns, y);
                     texel += lane_count) {
                    store(function(a.at(texel), b.at(texel), c.at(texel)), result + texel);
                }
            }
        });
}

template <class P>
struct MemoOf {
    using Type = NoMemo;
};

template <class P>
requires requires { typename P::template Memo<Floats>; }
struct MemoOf<P> {
    using Type = typename P::template Memo<Floats>;
};

/// Walks down each column of vectors, along which a pattern's memo stays useful longest.
template <class P>
void run_pointwise(const typename P::Params& params, const Block& block, const Ports& ports) {
    const PatternIo io(block, ports);
    const int height = block.height;
    for (int x = 0; x < block.width; x += lane_count) {
        typename MemoOf<P>::Type memo;
        for (int y = 0; y < height; ++y) {
            io.write(texel_at(x, y), P::evaluate(params, io.read(texel_at(x, y)), memo));
        }
    }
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

/// Adds a sample to a channel's sums, and hands each finished mean to `deliver(x, y, mean)`.
template <class Deliver>
TK_FN void resolve(const TileJob& job, const Block& block, int channel, int sample,
                   Deliver deliver) {
    const Input input(block, job.channels[channel]);
    const auto samples = static_cast<int>(job.sample_offsets.size());
    float* const sums = job.sums + channel * buffer_pitch;
    const int width = block.width;
    for (int y = 0; y < block.height; ++y) {
        for (int x = 0; x < width; x += lane_count) {
            const int texel = texel_at(x, y);
            const Floats before = sample == 0 ? Floats(0.0f) : load(sums + texel);
            const Floats sum = accumulate(before, input.at(texel), sample, samples);
            if (sample == samples - 1) {
                deliver(x, y, sum);
            } else {
                store(sum, sums + texel);
            }
        }
    }
}

void resolve_channels(const TileJob& job, const Block& block, int left, int top, int sample) {
    const ptrdiff_t stride = job.rect.stride();
    for (int channel = 0; channel < static_cast<int>(job.channels.size()); ++channel) {
        const size_t first = job.rect.index(channel, left, top);
        if (job.format == ValueFormat::half) {
            uint16_t* const to = static_cast<uint16_t*>(job.values) + first;
            resolve(job, block, channel, sample,
                    [=](int x, int y, Floats mean) { store_halves(mean, to + y * stride + x); });
        } else {
            float* const to = static_cast<float*>(job.values) + first;
            resolve(job, block, channel, sample, [=](int x, int y, Floats mean) {
                store(canonical(mean), to + y * stride + x);
            });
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
                resolve_channels(job, block, left, top, sample++);
            }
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
