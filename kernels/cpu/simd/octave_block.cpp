// Sums octaves of Perlin noise over a block. Every path walks down columns of vectors, and keeps
// what it can until some lane leaves its cell.
#include "kernels/cpu/simd/octave_block.h"

#include "kernels/cpu/simd/perlin_faces.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {
namespace {

using Ramp = PerlinRamp<Floats>;
using Foot = PerlinFoot<Floats>;
using Square = OctaveSum::Square;

/// `Flat` is for a block whose z is a whole number of cells, where half the corners have no weight.
template <bool Flat, class Faces>
class OctaveWalk {
public:
    TK_FN OctaveWalk(const Octave& octave, const Block& block, const Square& square,
                     const Faces& faces)
        : octave_(octave),
          block_(block),
          faces_(faces),
          left_(square.x),
          right_(square.x + square.side),
          first_(std::max(block.active->first_row(), square.y)),
          end_(std::min(block.active->end_row(), square.y + square.side)) {}

    [[gnu::noinline]] static void run(const Octave& octave, const Block& block,
                                      const Square& square, const Faces& faces) {
        const OctaveWalk walk(octave, block, square, faces);
        if (block.is_separable()) {
            walk.walk_rows();
        } else if (((block.x.varies | block.z.varies) & varies_by_row) == 0) {
            walk.for_each_column([&](int x) TK_INLINE { walk.walk_warped_in_y(x); });
        } else {
            walk.for_each_column([&](int x) TK_INLINE { walk.walk_warped(x); });
        }
    }

private:
    template <class Visitor>
    TK_FN void for_each_column(Visitor visit) const {
        for (int x = left_; x < right_; x += lane_count) {
            if ((block_.active->used_columns >> x & ((1u << lane_count) - 1)) != 0) {
                visit(x);
            }
        }
    }

    /// A table is made only where no coordinate needs its bounds.
    TK_FN static Floats in_cells(Floats position, float scale) {
        return std::same_as<Faces, TabledFaces> ? position * scale : bounded(position * scale);
    }

    TK_FN Vec3<Floats> locate(int texel) const {
        const Vec3<float> scale = octave_.perlin.lattice.scale;
        return {in_cells(block_.x.at(texel), scale.x), in_cells(block_.y.at(texel), scale.y),
                Flat ? whole_z_ : in_cells(block_.z.at(texel), scale.z)};
    }

    TK_FN void add(int texel, Floats noise) const {
        float* const sum = block_.outputs[0] + texel;
        store((octave_.is_first ? Floats(octave_.start) : load(sum)) + noise * octave_.weight, sum);
    }

    TK_FN static Ramp ramp(const Foot& foot, const PerlinFace<Floats>& face) {
        return Flat ? foot.flat_ramp(face[0].xy(), face[1].xy()) : foot.ramp(face);
    }

    /// Each row has one y, so a cell's ramps serve all its rows, and one serves the next cell too.
    TK_FN void walk_rows() const {
        std::array<float, block_side> cells{}, rests, fades;
        for (int y = first_; y < end_; ++y) {
            cells[y] = block_.y.data[texel_at(0, y) & block_.y.mask];
        }
        for (int y = first_ / lane_count * lane_count; y < end_; y += lane_count) {
            const Floats here = in_cells(load(&cells[y]), octave_.perlin.lattice.scale.y);
            store(floor(here), &cells[y]);
            store(here - floor(here), &rests[y]);
            store(fade(here - floor(here)), &fades[y]);
        }
        for_each_column([&](int x) TK_INLINE {
            const Vec3<Floats> here = locate(texel_at(x, first_));
            const Vec3<Floats> cell = floor(here);
            const Foot foot = Foot::at(here.x - cell.x, here.z - cell.z);
            const auto ramp_at = [&](float y) TK_INLINE {
                return ramp(foot, faces_.face({cell.x, y, cell.z}));
            };
            Ramp low{}, high{};
            float kept = largest_float;
            for (int y = first_; y < end_; ++y) {
                if (cells[y] != kept) [[unlikely]] {
                    // v falls from row to row, so the next cell is most often the one below.
                    high = cells[y] + 1 == kept ? low : ramp_at(cells[y] + 1);
                    low = ramp_at(cells[y]);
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
            const Floats here =
                in_cells(block_.y.at(texel_at(x, y)), octave_.perlin.lattice.scale.y);
            if (!all(floor(here) == kept)) {
                kept = floor(here);
                low = ramp(foot, faces_.face({cell.x, kept, cell.z}));
                high = ramp(foot, faces_.face({cell.x, kept + 1.0f, cell.z}));
            }
            add(texel_at(x, y), blend_ramps(low, high, here - kept, fade(here - kept)));
        }
    }

    TK_FN void walk_warped(int x) const {
        PerlinFace<Floats> low, high;
        Vec3<Floats> kept{largest_float, 0.0f, 0.0f};
        for (int y = first_; y < end_; ++y) {
            if (!block_.is_active(x, y)) {
                continue;
            }
            const Vec3<Floats> here = locate(texel_at(x, y));
            const Vec3<Floats> cell = floor(here);
            if (!all(Flat ? cell.x == kept.x && cell.y == kept.y
                          : cell.x == kept.x && cell.y == kept.y && cell.z == kept.z)) {
                kept = cell;
                low = faces_.face(cell);
                high = faces_.face({cell.x, cell.y + 1.0f, cell.z});
            }
            const Vec3<Floats> rest = here - cell;
            const Foot foot = Foot::at(rest.x, rest.z);
            add(texel_at(x, y),
                blend_ramps(ramp(foot, low), ramp(foot, high), rest.y, fade(rest.y)));
        }
    }

    // Copies, which stores to the sum cannot alias.
    const Octave octave_;
    const Block block_;
    const Faces faces_;
    int left_, right_, first_, end_;
    float whole_z_ = octave_.perlin.lattice.locate(Vec3<float>{0, 0, *block_.z.data}).z;
};

TK_FN void join(Square& whole, const Square& part) {
    if (part.texels > 0) {
        whole.low = whole.texels > 0 ? min(whole.low, part.low) : part.low;
        whole.high = whole.texels > 0 ? max(whole.high, part.high) : part.high;
        whole.texels += part.texels;
    }
}

}  // namespace

OctaveSum::OctaveSum(const Block& block) : block_(block) {
    const auto patch = [&](int x, int y) TK_INLINE {
        const Extent across = extent(block.x, texel_at(x, y));
        const Extent down = extent(block.y, texel_at(x, y));
        const Extent deep = extent(block.z, texel_at(x, y));
        return Square{x,
                      y,
                      patch_side,
                      patch_side * patch_side,
                      {across.low, down.low, deep.low},
                      {across.high, down.high, deep.high}};
    };
    squares_[0] = {0, 0, block_side};
    if (block.is_separable()) {  // then the diagonal has every value
        for (int along = 0; along < block_side; along += patch_side) {
            join(squares_[0], patch(along, along));
        }
        squares_[0].texels = block_texels;
        return;
    }
    for (int i = 1; i < std::ssize(squares_); ++i) {
        const Square& outer = squares_[(i - 1) / 4];
        const int side = outer.side / 2;
        squares_[i] = {outer.x + (i - 1) % 2 * side, outer.y + (i - 1) / 2 % 2 * side, side};
    }
    for_each_patch(*block.active, [&](int x, int y) TK_INLINE {
        const auto quadrant = [&](int side) { return 1 + x / side % 2 + 2 * (y / side % 2); };
        const int quarter = quadrant(2 * patch_side);
        const Square& own = squares_[4 * quarter + quadrant(patch_side)] = patch(x, y);
        join(squares_[quarter], own);
        join(squares_[0], own);
    });
}

/// A table pays where it has fewer corners than the texels would hash for themselves. A smaller
/// square of a tilted surface has fewer for each texel.
void OctaveSum::add_to(int number, const Octave& octave) const {
    const Square& square = squares_[number];
    if (square.texels == 0) {
        return;
    }
    const Lattice& lattice = octave.perlin.lattice;
    const Vec3<float> low = lattice.locate(square.low);
    const Vec3<float> high = lattice.locate(square.high);
    const bool is_flat =
        (block_.z.varies == varies_never || lattice.scale.z == 0) && low.z == floor(low.z);
    const Vec3<float> size = TabledFaces::size_for(floor(low), floor(high), is_flat);
    const Vec3<float> farthest = max(high, low * -1.0f);
    const bool is_near = max(max(farthest.x, farthest.y), farthest.z) < lattice_extent;
    const float corners = size.x * size.y * size.z / static_cast<float>(square.texels);
    const float most = square.side == patch_side ? 3 : 1;
    if (is_near && corners < (is_flat ? most / 2 : most)) {
        const TabledFaces faces(octave.perlin, floor(low), size,
                                static_cast<float*>(block_.feature_scratch));
        (is_flat ? OctaveWalk<true, TabledFaces>::run : OctaveWalk<false, TabledFaces>::run)(
            octave, block_, square, faces);
    } else if (is_near && square.side > patch_side && corners < 64 &&
               block_.z.varies != varies_never && !block_.is_separable()) {
        for (int part = 1; part <= 4; ++part) {
            add_to(4 * number + part, octave);
        }
    } else if (is_flat) {
        OctaveWalk<true, HashedFaces<true>>::run(octave, block_, square, {octave.perlin});
    } else {
        OctaveWalk<false, HashedFaces<false>>::run(octave, block_, square, {octave.perlin});
    }
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
