// The cells near a block that lies on a sphere around the origin, as a lat-long image does. No slab
// would be thin over so large a piece of it.
#pragma once

#include "kernels/cpu/simd/slab.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

inline constexpr float thin_shell = 0.25f;  ///< In cells.

/// The points' distances from the origin. It stops once they differ by more than `thin_shell`.
TK_FN Interval radii_if_close(const Block io, Vec3<float> cells_per_unit) {
    const Vec3<Floats> scale = splat<Floats>(cells_per_unit);
    Floats low = largest_float;
    Floats high = 0.0f;
    Interval radii{0, 0};
    for_each_patch(io.patches, [&](Patch patch) TK_INLINE {
        if (radii.high - radii.low > thin_shell) {
            return;
        }
        for (int column = patch.x(); column < patch.x() + patch_side; column += lane_count) {
            const auto down = [&](const Input& input) TK_INLINE {
                return [first = input.data + (texel_at(column, patch.y()) & input.mask),
                        step = ptrdiff_t{block_side & input.mask}](ptrdiff_t row)
                           TK_INLINE { return load(first + row * step); };
            };
            for (ptrdiff_t row = 0; row < patch_side; ++row) {
                const Vec3<Floats> point{down(io.x)(row) * scale.x, down(io.y)(row) * scale.y,
                                         down(io.z)(row) * scale.z};
                low = min(dot(point, point), low);
                high = max(dot(point, point), high);
            }
        }
        radii = {texkiln::sqrt(least_lane(low)), texkiln::sqrt(greatest_lane(high))};
    });
    return radii;
}

class Shell : public CellColumns {
public:
    /// The cells that come within the two distances of the origin, in no column yet.
    TK_FN Shell(const CellRange<float>& box, float inner, float outer)
        : CellColumns(box, steepest_axis(box.first + box.size * 0.5f)),
          inner_(max(inner * (1 - rounding) - cull_slack, 0.0f)),
          outer_(outer * (1 + rounding) + cull_slack) {
        for (Range& row : rows_) {
            row = {most_cells, 0};
        }
    }

    /// Each column must cross the sphere once.
    TK_FN bool fits() const {
        const float first = dot(box_.first, axis_);
        return (first >= 0 || first + dot(box_.size, axis_) <= 0) && box_.count() < 0x1p21f &&
               max(dot(box_.size, along_), dot(box_.size, down_)) <= most_cells;
    }

    /// Takes in the columns through a part of the box.
    TK_FN void add(const CellRange<float>& part) {
        const Vec3<float> first = max(part.first - box_.first, {0, 0, 0});
        const Vec3<float> end = min(part.first - box_.first + part.size, box_.size);
        const Range columns{static_cast<int>(dot(first, along_)),
                            static_cast<int>(dot(end, along_))};
        for (auto row = static_cast<int>(dot(first, down_));
             row < static_cast<int>(dot(end, down_)); ++row) {
            rows_[row] = {std::min(rows_[row].first, columns.first),
                          std::max(rows_[row].end, columns.end)};
        }
    }

    /// Roughly.
    TK_FN float count() const {
        int columns = 0;
        for (const Range& row : rows_) {
            columns += std::max(row.end - row.first, 0);
        }
        return static_cast<float>(columns) * (outer_ - inner_ + 2.5f);
    }

    /// As `Slab`'s. Each row is one batch.
    template <class Visitor>
    TK_FN bool for_each_batch(Visitor visit) const {
        ColumnBatch batch;
        for (int row = 0; row < static_cast<int>(dot(box_.size, down_)); ++row) {
            fill(row, batch);
            if (batch.columns > 0 && !visit(batch)) {
                return false;
            }
        }
        return true;
    }

private:
    static constexpr int most_cells = ColumnBatch::capacity * lane_count;
    static constexpr float rounding = 0x1p-20f;

    struct Range {
        int first, end;
    };

    /// The greatest and the least square of a coordinate, within a cell.
    template <class F>
    TK_FN static Vec2<F> squares(F cell) {
        using texkiln::abs;
        const F farthest = abs(cell + 0.5f) + 0.5f;
        return {farthest * farthest, (farthest - 1.0f) * (farthest - 1.0f)};
    }

    [[gnu::noinline]] void fill(int row, ColumnBatch& __restrict batch) const {
        const bool is_below = dot(box_.first, axis_) < 0;
        const float v = dot(box_.first, down_) + static_cast<float>(row);
        const Vec2<float> room = Vec2<float>{inner_ * inner_, outer_ * outer_} - squares(v);
        Floats u =
            lane_numbers() + (dot(box_.first, along_) + static_cast<float>(rows_[row].first));
        Floats deepest = 0.0f;
        batch.columns = rows_[row].end - rows_[row].first;
        for (int i = 0, count = batch.vectors(); i < count;
             ++i, u = u + static_cast<float>(lane_count)) {
            const Vec2<Floats> taken = squares(u);
            const Floats low = floor(sqrt(max(room.x - taken.x, 0.0f)));
            const Floats high = floor(sqrt(max(room.y - taken.y, 0.0f)));
            deepest = max(high - low, deepest);
            batch.starts[i] = corner(u, v, is_below ? -1.0f - high : low);
        }
        batch.depth = static_cast<int>(greatest_lane(deepest)) + 1;
    }

    float inner_, outer_;
    std::array<Range, most_cells> rows_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
