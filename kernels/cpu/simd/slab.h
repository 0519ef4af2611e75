// The cells near a patch of surface. Where cells are about as fine as texels, the box around a
// tilted patch holds many times as many.
#pragma once

#include "kernels/cpu/simd/block.h"
#include "kernels/patterns/scatter.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

/// Columns of `depth` cells, which run along one axis of a box and start on a tilted plane.
class Slab {
public:
    /// The whole box.
    TK_FN explicit Slab(const CellRange<float>& box) : Slab(box, {0, 0, 1}) {}

    /// The cells of the box that lie within `distance` of a point p whose height
    /// dot(normal, p - box.first) is between `low` and `high`.
    TK_FN Slab(const CellRange<float>& box, Vec3<float> normal, float low, float high,
               float distance)
        : Slab(box, steepest_axis(normal)) {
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
            tilt_ = tilt;
            bottom_ = bottom;
        }
    }

    TK_FN float column_count() const { return base_.count(); }
    TK_FN int depth() const { return static_cast<int>(depth_); }
    TK_FN float count() const { return column_count() * depth_; }
    TK_FN Vec3<float> axis() const { return axis_; }

    /// The first cell of each column.
    TK_FN Vec3<Floats> start(Floats column) const {
        const Vec3<Floats> foot = base_.corner(column);
        const Floats lift =
            clamp(ceiling(bottom_ - dot(splat<Floats>(tilt_), foot)), 0.0f, last_start_);
        return splat<Floats>(box_.first) + foot + splat<Floats>(axis_) * lift;
    }

    /// Where a cell comes in the order of application.
    TK_FN Floats rank(Vec3<Floats> corner) const {
        const Vec3<Floats> within = corner - splat<Floats>(box_.first);
        return (within.x * box_.size.y + within.y) * box_.size.z + within.z;
    }

private:
    TK_FN Slab(const CellRange<float>& box, Vec3<float> axis)
        : box_(box),
          axis_(axis),
          depth_(dot(box.size, axis)),
          base_{{0, 0, 0}, box.size - axis * (depth_ - 1)} {}

    TK_FN static Vec3<float> steepest_axis(Vec3<float> normal) {
        const Vec3<float> size = max(normal, normal * -1.0f);
        if (size.z >= size.x && size.z >= size.y) {
            return {0, 0, 1};
        }
        return size.y >= size.x ? Vec3<float>{0, 1, 0} : Vec3<float>{1, 0, 0};
    }

    CellRange<float> box_;
    Vec3<float> axis_;
    float depth_;
    CellRange<float> base_;
    Vec3<float> tilt_{0, 0, 0};
    float bottom_ = 0;
    float last_start_ = 0;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
