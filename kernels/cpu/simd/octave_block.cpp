// Adds an octave of Perlin noise to a block. Every path walks down columns of vectors, and keeps
// what it can until some lane leaves its cell.
#include "kernels/cpu/simd/octave_block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

using Ramp = PerlinRamp<Floats>;
using Foot = PerlinFoot<Floats>;

/// `Flat` is for a block whose z is a whole number of cells, where half the corners have no weight.
template <bool Flat>
class OctaveWalk {
public:
    TK_FN OctaveWalk(const Octave& octave, const Block& block)
        : octave_(octave),
          block_(block),
          first_(block.active->first_row()),
          end_(block.active->end_row()) {}

    TK_FN void run() const {
        if (block_.is_separable()) {
            walk_rows();
        } else if (((block_.x.varies | block_.z.varies) & varies_by_row) == 0) {
            for_each_column(*block_.active, [&](int x) TK_INLINE { walk_warped_in_y(x); });
        } else {
            for_each_column(*block_.active, [&](int x) TK_INLINE { walk_warped(x); });
        }
    }

private:
    TK_FN Vec3<Floats> locate(int texel) const {
        return octave_.perlin.lattice.locate(block_.read(texel).position);
    }

    TK_FN Floats locate_y(int texel) const {
        return bounded(block_.y.at(texel) * octave_.perlin.lattice.scale.y);
    }

    TK_FN void add(int texel, Floats noise) const {
        float* const sum = block_.outputs[0] + texel;
        store((octave_.is_first ? Floats(octave_.start) : load(sum)) + noise * octave_.weight, sum);
    }

    TK_FN Ramp ramp(const Foot& foot, Vec3<Floats> corner) const {
        const PerlinLattice& perlin = octave_.perlin;
        const CornerKeys<Floats> keys = perlin.keys(corner);
        if constexpr (Flat) {
            return foot.flat_ramp(perlin.gradient<Floats>(keys(0, 0, 0)).xy(),
                                  perlin.gradient<Floats>(keys(1, 0, 0)).xy());
        } else {
            return foot.ramp(perlin.face(keys, 0));
        }
    }

    /// Each row has one y, so a cell's ramps serve all its rows, and one serves the next cell too.
    TK_FN void walk_rows() const {
        std::array<float, block_side> cells{}, rests, fades;
        for (int y = first_; y < end_; ++y) {
            cells[y] = block_.y.data[texel_at(0, y) & block_.y.mask];
        }
        for (int y = first_ / lane_count * lane_count; y < end_; y += lane_count) {
            const Floats here = bounded(load(&cells[y]) * octave_.perlin.lattice.scale.y);
            store(floor(here), &cells[y]);
            store(here - floor(here), &rests[y]);
            store(fade(here - floor(here)), &fades[y]);
        }
        for_each_column(*block_.active, [&](int x) TK_INLINE {
            const Vec3<Floats> here = locate(texel_at(x, first_));
            const Vec3<Floats> cell = floor(here);
            const Foot foot = Foot::at(here.x - cell.x, here.z - cell.z);
            Ramp low{}, high{};
            float kept = largest_float;
            for (int y = first_; y < end_; ++y) {
                if (cells[y] != kept) [[unlikely]] {
                    // v falls from row to row, so the next cell is most often the one below.
                    high = cells[y] + 1 == kept ? low : ramp(foot, {cell.x, cells[y] + 1, cell.z});
                    low = ramp(foot, {cell.x, cells[y], cell.z});
                    kept = cells[y];
                }
                add(texel_at(x, y), blend_ramps<Floats>(low, high, rests[y], fades[y]));
            }
        });
    }

    TK_FN void walk_warped_in_y(int x) const {
        const Vec3<Floats> top = locate(texel_at(x, first_));
        const Vec3<Floats> cell = floor(top);
        const Foot foot = Foot::at(top.x - cell.x, top.z - cell.z);
        Ramp low{}, high{};
        Floats kept = largest_float;
        for (int y = first_; y < end_; ++y) {
            if (!block_.is_active(x, y)) {
                continue;
            }
            const Floats here = locate_y(texel_at(x, y));
            if (!all(floor(here) == kept)) {
                kept = floor(here);
                low = ramp(foot, {cell.x, kept, cell.z});
                high = ramp(foot, {cell.x, kept + 1.0f, cell.z});
            }
            add(texel_at(x, y), blend_ramps(low, high, here - kept, fade(here - kept)));
        }
    }

    TK_FN void walk_warped(int x) const {
        std::conditional_t<Flat, std::array<Vec2<Floats>, 4>, PerlinCell<Floats>> gradients{};
        Vec3<Floats> kept{largest_float, 0.0f, 0.0f};
        for (int y = first_; y < end_; ++y) {
            if (!block_.is_active(x, y)) {
                continue;
            }
            const Vec3<Floats> here = locate(texel_at(x, y));
            const Vec3<Floats> cell = floor(here);
            if constexpr (Flat) {
                if (!all(cell.x == kept.x && cell.y == kept.y)) {
                    gradients = octave_.perlin.square(kept = cell);
                }
                add(texel_at(x, y), blend_square(gradients, (here - cell).xy()));
            } else {
                if (!all(cell.x == kept.x && cell.y == kept.y && cell.z == kept.z)) {
                    gradients = octave_.perlin.cell(kept = cell);
                }
                add(texel_at(x, y), blend_cell(gradients, here - cell));
            }
        }
    }

    // Copies, which stores to the sum cannot alias.
    const Octave octave_;
    const Block block_;
    int first_, end_;
};

}  // namespace

void add_octave(const Octave& octave, const Block& block) {
    const float z = octave.perlin.lattice.locate(Vec3<float>{0, 0, *block.z.data}).z;
    if (block.z.varies == varies_never && z == floor(z)) {
        OctaveWalk<true>(octave, block).run();
    } else {
        OctaveWalk<false>(octave, block).run();
    }
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
