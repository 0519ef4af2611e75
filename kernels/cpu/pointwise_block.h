// Runs a pattern that has no features over a block, sharing work between neighbouring texels.
#pragma once

#include "kernels/cpu/block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
struct MemoOf {
    using Type = NoMemo;
};

template <class P>
requires requires { typename P::template Memo<Floats>; }
struct MemoOf<P> {
    using Type = typename P::template Memo<Floats>;
};

/// The rows of one column of vectors. Going down one column and up the next keeps a memo useful.
struct ColumnWalk {
    int first, step, end;

    TK_FN ColumnWalk(int x, int height)
        : first(x / lane_count % 2 == 0 ? 0 : height - 1),
          step(first == 0 ? 1 : -1),
          end(first + step * height) {}
};

template <class P>
void run_each_point(const typename P::Params params, const Block block, const Ports& ports) {
    const PatternIo io(block, ports);
    typename MemoOf<P>::Type memo;
    for (int x = 0; x < block.width; x += lane_count) {
        const ColumnWalk walk(x, block.height);
        for (int y = walk.first; y != walk.end; y += walk.step) {
            io.write(texel_at(x, y), P::evaluate(params, io.read(texel_at(x, y)), memo));
        }
    }
}

template <class P>
void run_rows_and_columns(const typename P::Params params, const Block block, const Ports& ports) {
    const PatternIo io(block, ports);
    std::array<typename P::Row, block_side> rows;
    for (int y = 0; y < block.height; ++y) {
        rows[y].set(params, one_lane(io.y.at(texel_at(0, y)), 0));
    }
    typename MemoOf<P>::Type memo;
    typename P::template Column<Floats> column{};
    for (int x = 0; x < block.width; x += lane_count) {
        const ColumnWalk walk(x, block.height);
        const Point<Floats> point = io.read(texel_at(x, 0));
        const typename P::Row* last = nullptr;
        for (int y = walk.first; y != walk.end; y += walk.step) {
            io.write(texel_at(x, y), column.evaluate(params, point, rows[y], last, memo));
            last = &rows[y];
        }
    }
}

TK_FN bool is_separable(const Ports& ports) {
    const auto& [x, y, z, control] = ports.inputs;
    return (y.varies & varies_by_column) == 0 &&
           ((x.varies | z.varies | control.varies) & varies_by_row) == 0;
}

template <class P>
TK_FN void run_pointwise(const typename P::Params& params, const Block& block, const Ports& ports) {
    if constexpr (requires { P::separates(params); }) {
        if (P::separates(params) && is_separable(ports)) {
            run_rows_and_columns<P>(params, block, ports);
            return;
        }
    }
    run_each_point<P>(params, block, ports);
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
