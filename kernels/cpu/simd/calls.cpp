// Runs any pattern over a block. Compiled once for each instruction set.
#include "kernels/cpu/simd/entries.h"
#include "kernels/cpu/simd/pointwise_block.h"
#include "kernels/cpu/simd/scatter_block.h"
#include "kernels/patterns/all.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

static_assert(group_width == patch_side);
constexpr uint32_t whole_group = (1u << group_width) - 1;

/// Copies a group, giving its idle lanes the stand-in.
TK_FN void copy_group(const float* from, uint32_t lanes, float stand_in, float* to) {
    for (int x = 0; x < group_width; x += lane_count) {
        store(select(lanes_of(lanes >> x), load(from + x), stand_in), to + x);
    }
}

/// An idle place takes an active one's value: from its own patch if it can.
TK_FN void fill_line(const float* from, uint64_t used, float* to) {
    for (int x = 0; x < block_side; x += group_width) {
        const uint32_t lanes = used >> x & whole_group;
        const int nearest = lanes != 0 ? x + __builtin_ctz(lanes) : __builtin_ctzll(used);
        copy_group(from + x, lanes, from[nearest], to + x);
    }
}

TK_FN void fill_patches(const float* from, const LaneMask& active, float* to) {
    for_each_patch(active_patches(active), [&](Patch patch) TK_INLINE {
        const int x = patch.x();
        const int top = patch.y();
        const auto lanes = [&](int y)
                               TK_INLINE -> uint32_t { return active.rows[y] >> x & whole_group; };
        int y = top;
        while (lanes(y) == 0) {
            ++y;
        }
        const float stand_in = from[texel_at(x + __builtin_ctz(lanes(y)), y)];
        for (y = top; y < top + patch_side; ++y) {
            copy_group(from + texel_at(x, y), lanes(y), stand_in, to + texel_at(x, y));
        }
    });
}

/// Patterns count on their inputs being in range and near each other, even in idle lanes.
Input prepare(BlockView value, const LaneMask& active, bool is_whole, float* scratch) {
    if (value.varies == varies_never) {
        store(*value.data, scratch);
    } else if (value.varies == varies_by_row) {
        std::array<float, block_side> rows;
        fill_line(value.data, active.used_rows, rows.data());
        for (int y = 0; y < block_side; ++y) {
            store(rows[y], scratch + texel_at(0, y));
        }
    } else if (is_whole) {
        return Input::of(value.data, value.varies);
    } else if (value.varies == varies_by_column) {
        fill_line(value.data, active.used_columns, scratch);
    } else {
        fill_patches(value.data, active, scratch);
    }
    return Input::of(scratch, value.varies);
}

/// The outputs are then the same throughout, or vary only as the coordinates that they pass on.
template <class P>
TK_FN OutputForms run_without_features(const typename P::Params params, const CallJob& job) {
    OutputForms forms{};
    for_each_output([&]<int Output>() TK_INLINE {
        if (job.outputs[Output] == nullptr) {
            return;
        }
        const float zero = 0;
        const BlockView input =
            WarpingPattern<P> && Output < 3 ? job.inputs[Output] : BlockView{&zero, varies_never};
        const auto write = [&](int place, Floats value) TK_INLINE {
            const Point<Floats> point =
                P::locate(params, Point<Floats>{{value, value, value}, 0.0f});
            store(P::finish(params, point, {})[Output], job.outputs[Output] + place);
        };
        forms[Output] = input.varies;
        if (input.varies == varies_never) {
            write(0, *input.data);
            return;
        }
        const bool is_line = input.varies != varies_by_texel;
        const int end = texel_at(0, is_line ? 1 : job.active->end_row());
        for (int i = is_line ? 0 : texel_at(0, job.active->first_row()); i < end; i += lane_count) {
            write(i, load(input.data + i));
        }
    });
    return forms;
}

}  // namespace

OutputForms run_call(const CallJob& job) {
    uint64_t everywhere = ~uint64_t{0};
    for (const uint64_t row : job.active->rows) {
        everywhere &= row;
    }
    const auto input = [&](int i) TK_INLINE {
        return prepare(job.inputs[i], *job.active, everywhere == ~uint64_t{0},
                       job.input_scratch + i * buffer_pitch);
    };
    const unsigned wanted = job.call->wanted();
    const Block block{input(0),    input(1), input(2),   input(3),
                      job.outputs, wanted,   job.active, active_patches(*job.active),
                      &job};
    OutputForms forms{varies_by_texel, varies_by_texel, varies_by_texel, varies_by_texel};
    visit_pattern(
        job.call->pattern, [&]<class P>(P) __attribute__((noinline)) {
            const auto& params = job.call->params.view<typename P::Params>();
            if constexpr (ScatterPattern<P>) {
                if (!ScatterBlock<P>(params, block).run()) {
                    forms = run_without_features<P>(params, job);
                }
            } else {
                run_pointwise<P>(params, block);
            }
        });
    return forms;
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
