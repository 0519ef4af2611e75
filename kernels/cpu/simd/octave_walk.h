// Adds one octave of Perlin noise to a square of a block.
//
// It walks down columns of vectors, and keeps a cell's gradients until some lane leaves that cell.
// The work is cut into passes, as a core overlaps short chains of operations and not long ones.
#pragma once

#include "kernels/cpu/simd/octave_block.h"
#include "kernels/cpu/simd/perlin_faces.h"
#include "kernels/cpu/simd/perlin_track.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// `Flat` is for a block whose z is a whole number of cells, where half the corners have no weight.
template <bool Flat, class Faces>
class OctaveWalk {
public:
    [[gnu::noinline]] static void run(const Octave& octave, const Block& block,
                                      const OctaveSum::Square& square, const Faces& faces,
                                      const ColumnRows& active) {
        const OctaveWalk walk(octave, block, square, faces, active);
        if (block.is_separable()) {
            walk.walk_separable();
        } else {
            walk.walk_warped();
        }
    }

private:
    using Ramp = PerlinRamp<Floats>;
    using Foot = PerlinFoot<Floats>;

    /// A table is made only where no coordinate needs its bounds.
    using Axis = Track<std::same_as<Faces, TabledFaces>>;

    /// An octave's sum, down one column.
    struct Sum {
        float* column;
        Floats weight, start;
        bool is_first;

        TK_FN void add(ptrdiff_t texel, Floats noise) const {
            store((is_first ? start : load(column + texel)) + noise * weight, column + texel);
        }
    };

    TK_FN OctaveWalk(const Octave& octave, const Block& block, const OctaveSum::Square& square,
                     const Faces& faces, const ColumnRows& active)
        : octave_(octave),
          block_(block),
          faces_(faces),
          square_(square),
          active_(active),
          axes_{{{block.x, octave.perlin.lattice.scale.x, {square.low.x, square.high.x}},
                 {block.y, octave.perlin.lattice.scale.y, {square.low.y, square.high.y}},
                 {block.z, octave.perlin.lattice.scale.z, {square.low.z, square.high.z}}}},
          whole_z_(octave.perlin.lattice.locate(square.low).z) {}

    TK_FN Vec3<Floats> locate(int texel) const {
        return {axes_[0].at(texel), axes_[1].at(texel), Flat ? whole_z_ : axes_[2].at(texel)};
    }

    TK_FN Sum sum_at(int x) const {
        return {block_.outputs[0] + x, octave_.weight, octave_.start, octave_.is_first};
    }

    TK_FN static Ramp ramp(const Foot& foot, const PerlinFace<Floats>& face) {
        return Flat ? foot.flat_ramp(face[0].xy(), face[1].xy()) : foot.ramp(face);
    }

    /// Each row has one y, so a cell's ramps serve all its rows, and one serves the next cell too.
    [[gnu::noinline]] void walk_separable() const {
        const BlockView heights = block_.job->inputs[1];
        std::array<float, block_side + 1> cells{};  // for the row above each
        std::array<float, block_side> rests, fades;
        for (int y = 0; y < block_side; y += lane_count) {
            const Floats here = Axis::in_cells(
                heights.varies == varies_never ? Floats(*heights.data) : load(heights.data + y),
                axes_[1].scale);
            store(floor(here), &cells[y + 1]);
            store(here - floor(here), &rests[y]);
            store(fade(here - floor(here)), &fades[y]);
        }
        uint64_t stays = 0;
        for (int y = 0; y < block_side; y += lane_count) {
            stays |= uint64_t{lane_bits(load(&cells[y]) == load(&cells[y + 1]))} << y;
        }
        for (int x = 0; x < block_side; x += 2 * lane_count) {
            std::array<Vec3<Floats>, 2> corner;
            std::array<Foot, 2> foot;
            for (int i = 0; i < 2; ++i) {
                const Vec3<Floats> here = locate(x + i * lane_count);
                corner[i] = floor(here);
                foot[i] = Foot::at(here.x - corner[i].x, here.z - corner[i].z);
            }
            const auto ramps_at = [&](float y) TK_INLINE {
                return std::array{ramp(foot[0], faces_.face({corner[0].x, y, corner[0].z})),
                                  ramp(foot[1], faces_.face({corner[1].x, y, corner[1].z}))};
            };
            const Sum sum = sum_at(x);
            std::array<Ramp, 2> low{};
            float kept = largest_float;
            const uint64_t rows = active_[x / lane_count] | active_[x / lane_count + 1];
            for_each_run(rows, ~stays, [&](ptrdiff_t first, ptrdiff_t end) TK_INLINE {
                // v falls from row to row, so the next cell is most often the one below.
                const float cell = cells[first + 1];
                const auto high = cell + 1 == kept ? low : ramps_at(cell + 1);
                low = ramps_at(kept = cell);
                for (ptrdiff_t y = first; y < end; ++y) {
                    const Floats rest = rests[y];
                    const Floats faded = fades[y];
                    sum.add(y * block_side, blend_ramps(low[0], high[0], rest, faded));
                    sum.add(y * block_side + lane_count, blend_ramps(low[1], high[1], rest, faded));
                }
            });
        }
    }

    TK_FN void walk_warped() const {
        const bool is_foot_steady = ((block_.x.varies | block_.z.varies) & varies_by_row) == 0;
        const uint64_t within = ~uint64_t{0} >> (block_side - square_.side) << square_.y;
        PerlinRows column;
        std::array<uint64_t, 3> crossings{};
        bool is_first = true;
        for (int x = square_.x; x < square_.x + square_.side; x += lane_count) {
            const uint64_t rows = active_[x / lane_count] & within;
            if (rows == 0) {
                continue;
            }
            for (int i = is_foot_steady ? 1 : 0; i < (is_foot_steady || Flat ? 2 : 3); ++i) {
                // What is the same in every column is followed once, for all the square's rows.
                const bool is_own = (axes_[i].input.varies & varies_by_column) != 0;
                if (is_own || is_first) {
                    crossings[i] = axes_[i].follow(x, is_own ? rows : within, column, i);
                }
            }
            is_first = false;
            if (is_foot_steady) {
                blend_with_one_foot(x, rows, crossings[1], column);
                continue;
            }
            const uint64_t all = crossings[0] | crossings[1] | crossings[2];
            if (!Flat && (block_.z.varies & varies_by_row) == 0) {
                find_shares<!Flat>(x, rows, all, column);
            } else {
                find_shares<false>(x, rows, all, column);
            }
            blend_shares(sum_at(x), rows, column);
        }
    }

    [[gnu::noinline]] void blend_with_one_foot(int x, uint64_t rows, uint64_t crossings,
                                               const PerlinRows& column) const {
        const Vec3<Floats> top = locate(texel_at(x, __builtin_ctzll(rows)));
        const Vec3<Floats> corner = floor(top);
        const Foot foot = Foot::at(top.x - corner.x, top.z - corner.z);
        const Sum sum = sum_at(x);
        for_each_run(rows, crossings, [&](int first, int end) TK_INLINE {
            const Floats level = floor(axes_[1].at(texel_at(x, first)));
            const PerlinCell<Floats> cell = faces_.cell({corner.x, level, corner.z});
            const Ramp low = ramp(foot, cell[0]);
            const Ramp high = ramp(foot, cell[1]);
            for (ptrdiff_t y = first; y < end; ++y) {
                const CellPlace& down = column[y].axes[1];
                sum.add(y * block_side, blend_ramps(low, high, down.rest, down.faded));
            }
        });
    }

    template <bool IsZSteady>
    [[gnu::noinline]] void find_shares(int x, uint64_t rows, uint64_t crossings,
                                       PerlinRows& column) const {
        for_each_run(rows, crossings, [&](int first, int end) TK_INLINE {
            const PerlinCell<Floats> cell = faces_.cell(floor(locate(texel_at(x, first))));
            const CellPlace uniforms = IsZSteady ? column[first].axes[2] : CellPlace{0.0f, 0.0f};
            for (PerlinRow& row : std::span(column.data() + first, column.data() + end)) {
                const CellPlace& across = row.axes[0];
                const CellPlace& deep = Flat || IsZSteady ? uniforms : row.axes[2];
                const Foot foot{across.rest, deep.rest, across.faded, deep.faded};
                row.low = ramp(foot, cell[0]).at(row.axes[1].rest);
                row.high = ramp(foot, cell[1]).at(row.axes[1].rest - 1.0f);
            }
        });
    }

    [[gnu::noinline]] static void blend_shares(const Sum& given, uint64_t rows,
                                               const PerlinRows& column) {
        const Sum sum = given;
        for_each_run(rows, 0, [&](ptrdiff_t first, ptrdiff_t end) TK_INLINE {
#pragma GCC unroll 2
            for (ptrdiff_t y = first; y < end; ++y) {
                const PerlinRow& row = column[y];
                sum.add(y * block_side, blend_faces(row.low, row.high, row.axes[1].faded));
            }
        });
    }

    const Octave& octave_;
    const Block& block_;
    const Faces faces_;
    const OctaveSum::Square& square_;
    const ColumnRows& active_;
    const std::array<Axis, 3> axes_;
    const float whole_z_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
