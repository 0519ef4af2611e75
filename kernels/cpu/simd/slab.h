// The cells near a patch of surface. Where cells are about as fine as texels, the box around a
// tilted patch holds many times as many.
#pragma once

#include "kernels/cpu/simd/block.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Some columns of cells, a vector of them at a time.
struct ColumnBatch {
    static constexpr int capacity = 256 / lane_count;

    std::array<Vec3<Floats>, capacity> starts;
    int columns, depth;

    TK_FN int vectors() const { return (columns + lane_count - 1) / lane_count; }
};

/// Some cells of a box, as columns that run along one of its axes.
class CellColumns {
public:
    TK_FN Vec3<float> axis() const { return axis_; }

    /// Where a cell comes in the order of application.
    TK_FN Floats rank(Vec3<Floats> corner) const {
        const Vec3<Floats> within = corner - splat<Floats>(box_.first);
        return (within.x * box_.size.y + within.y) * box_.size.z + within.z;
    }

protected:
    TK_FN CellColumns(const CellRange<float>& box, Vec3<float> axis)
        : box_(box), axis_(axis), along_{axis.z, axis.x, axis.y}, down_{axis.y, axis.z, axis.x} {}

    TK_FN static Vec3<float> steepest_axis(Vec3<float> normal) {
        const Vec3<float> size = max(normal, normal * -1.0f);
        if (size.z >= size.x && size.z >= size.y) {
            return {0, 0, 1};
        }
        return size.y >= size.x ? Vec3<float>{0, 1, 0} : Vec3<float>{1, 0, 0};
    }

    TK_FN Vec3<Floats> corner(Floats along, Floats down, Floats up) const {
        return axis_.z > 0   ? Vec3<Floats>{along, down, up}
               : axis_.y > 0 ? Vec3<Floats>{down, up, along}
                             : Vec3<Floats>{up, along, down};
    }

    CellRange<float> box_;
    Vec3<float> axis_;
    Vec3<float> along_, down_;  ///< The other two axes: along a row of columns, and between rows.
};

/// Columns of equal depth, which start on a tilted plane.
class Slab : public CellColumns {
public:
    /// The whole box.
    TK_FN explicit Slab(const CellRange<float>& box) : CellColumns(box, {0, 0, 1}) {}

    /// The cells of the box that lie within `distance` of a point p whose height
    /// dot(normal, p - box.first) is between `low` and `high`.
    TK_FN Slab(const CellRange<float>& box, Vec3<float> normal, float low, float high,
               float distance)
        : CellColumns(box, steepest_axis(normal)) {
        // From here on, heights are counted in cells along the axis, and refer to lowest corners.
        const float rise = dot(normal, axis_);
        const Vec3<float> tilt = normal * (1 / rise);
        const float reach = (distance + cull_slack) * length(tilt) + cull_slack;
        const Vec3<float> zero{0, 0, 0};
        const Vec3<float> ones{1, 1, 1};
        const float bottom = min(low / rise, high / rise) - reach - dot(max(tilt, zero), ones);
        const float top = max(low / rise, high / rise) + reach - dot(min(tilt, zero), ones);
        if (top - bottom + 1 < depth_) {
            last_start_ = depth_ - floor(top - bottom + 1);
            depth_ -= last_start_;
            tilt_ = {dot(tilt, along_), dot(tilt, down_)};
            bottom_ = bottom;
        }
    }

    TK_FN float count() const { return dot(box_.size, along_) * dot(box_.size, down_) * depth_; }

    /// It keeps no finer bounds than its cells.
    TK_FN static Masks may_hold(const Vec3<Floats>& /*point*/) { return lanes_of(~0u); }

    /// Calls `visit(batch)` for as long as that gives true.
    template <class Visitor>
    TK_FN bool for_each_batch(Visitor visit) const {
        const float row_length = dot(box_.size, along_);
        const auto columns = static_cast<int>(row_length * dot(box_.size, down_));
        ColumnBatch batch;
        batch.depth = static_cast<int>(depth_);
        for (int first = 0; first < columns; first += batch.columns) {
            batch.columns = std::min(columns - first, ColumnBatch::capacity * lane_count);
            for (int i = 0; i < batch.vectors(); ++i) {
                const Floats column = lane_numbers() + static_cast<float>(first + i * lane_count);
                const Floats row = floor((column + 0.5f) * (1 / row_length));
                const Floats place = column - row * row_length;
                const Floats lift =
                    clamp(ceiling(bottom_ - place * tilt_.x - row * tilt_.y), 0.0f, last_start_);
                batch.starts[i] = splat<Floats>(box_.first) + corner(place, row, lift);
            }
            if (!visit(batch)) {
                return false;
            }
        }
        return true;
    }

private:
    float depth_ = dot(box_.size, axis_);
    Vec2<float> tilt_{0, 0};
    float bottom_ = 0;
    float last_start_ = 0;
};

/// Measures a patch against the plane through three of its corners.
TK_FN Slab slab_around(const Block io, Patch patch, const Lattice& lattice,
                       const CellRange<float>& cells, float distance) {
    const auto within = [&](int x, int y) TK_INLINE {
        return lattice.locate(io.read(patch.texel() + texel_at(x, y)).position) -
               splat<Floats>(cells.first);
    };
    const auto lane = [](Vec3<Floats> v, int i) TK_INLINE {
        return Vec3<float>{one_lane(v.x, i), one_lane(v.y, i), one_lane(v.z, i)};
    };
    const Vec3<float> origin = lane(within(0, 0), 0);
    const Vec3<float> normal =
        cross(lane(within(patch_side - lane_count, 0), lane_count - 1) - origin,
              lane(within(0, patch_side - 1), 0) - origin);
    if (!(length(normal) > 1e-6f)) {
        return Slab(cells);
    }
    Floats low = largest_float;
    Floats high = -largest_float;
    for (int y = 0; y < patch_side; ++y) {
        for (int x = 0; x < patch_side; x += lane_count) {
            const Floats height = dot(within(x, y), splat<Floats>(normal));
            low = min(height, low);
            high = max(height, high);
        }
    }
    return {cells, normal, least_lane(low), greatest_lane(high), distance};
}

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
