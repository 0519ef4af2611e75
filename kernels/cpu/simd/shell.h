// The cells near a block that lies on a sphere around the origin, as a lat-long image does. No slab
// would be thin over so large a piece of it.
#pragma once

#include "kernels/cpu/simd/slab.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

inline constexpr float thin_shell = 0.25f;  ///< In cells.

/// The points' distances from the origin, in cells. It stops once they differ by more than
/// `thin_shell`.
TK_FN Interval radii_if_close(const Block io, float scale) {
    Floats low = largest_float;
    Floats high = 0.0f;
    Interval radii{0, 0};
    for (uint32_t patches = io.patches; patches != 0 && radii.high - radii.low <= thin_shell;) {
        // One patch is enough to turn down most surfaces.
        const uint32_t some = patches == io.patches ? patches & -patches : patches;
        patches &= ~some;
        for_each_patch(some, [&](Patch patch) TK_INLINE {
            const auto row = [&](const Input& input, ptrdiff_t y) TK_INLINE {
                return input.data + (patch.texel() & input.mask) + y * (block_side & input.mask);
            };
            for (ptrdiff_t y = 0; y < patch_side; ++y) {
                for (int x = 0; x < patch_side; x += lane_count) {
                    const auto at = [&](const Input& input) TK_INLINE {
                        return load(row(input, y) + (x & input.mask));
                    };
                    const Vec3<Floats> point{at(io.x), at(io.y), at(io.z)};
                    low = min(dot(point, point), low);
                    high = max(dot(point, point), high);
                }
            }
        });
        radii = {texkiln::sqrt(least_lane(low)) * scale,
                 texkiln::sqrt(greatest_lane(high)) * scale};
    }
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

    /// Each column must cross the whole shell, and only once.
    TK_FN bool fits() const {
        const float first = dot(box_.first, axis_);
        return (first >= 0 || first + dot(box_.size, axis_) <= 0) && box_.count() < 0x1p21f &&
               max(dot(box_.size, along_), dot(box_.size, down_)) <= most_cells &&
               outermost().x < 0.9f * inner_ * inner_;
    }

    TK_FN Masks may_hold(const Vec3<Floats>& point) const {
        return dot(point, point) > inner_ * inner_ && dot(point, point) < outer_ * outer_;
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
        const Vec2<float> first{dot(box_.first, along_), dot(box_.first, down_)};
        const bool is_below = dot(box_.first, axis_) < 0;
        // The shell is thickest in the column that is farthest from the axis.
        const Vec2<float> room = Vec2<float>{inner_ * inner_, outer_ * outer_} - outermost();
        ColumnBatch batch;
        batch.depth = 2 + static_cast<int>(texkiln::sqrt(room.y) - texkiln::sqrt(room.x) +
                                           cull_slack + 4 * rounding * outer_);
        const auto depth = static_cast<float>(batch.depth);
        for (int row = 0, rows = static_cast<int>(dot(box_.size, down_)); row < rows; ++row) {
            batch.columns = rows_[row].end - rows_[row].first;
            const float v = first.y + static_cast<float>(row);
            const float left = inner_ * inner_ - squares(v).x;
            Floats u = lane_numbers() + (first.x + static_cast<float>(rows_[row].first));
            for (int i = 0, count = batch.vectors(); i < count; ++i) {
                const Floats low = floor(sqrt(max(left - squares(u).x, 0.0f)));
                batch.starts[i] = corner(u, v, is_below ? -depth - low : low);
                u = u + static_cast<float>(lane_count);
            }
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

    /// The same for the distance from the axis, in the box's farthest column.
    TK_FN Vec2<float> outermost() const {
        const Vec3<float> last = box_.first + box_.size - 1.0f;
        const Vec3<float> far = max(last, box_.first * -1.0f - 1.0f);
        return squares(dot(far, along_)) + squares(dot(far, down_));
    }

    float inner_, outer_;
    std::array<Range, most_cells> rows_;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
