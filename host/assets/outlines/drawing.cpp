// Cuts lines and Bézier curves into the curves that a kernel takes.
#include "host/assets/outlines/drawing.h"

#include <algorithm>
#include <cmath>

namespace texkiln {
namespace {

/// In the unit square. That is a quarter of a texel at 64k.
constexpr double tolerance = 4e-6;

double size_of(Point2 v) { return std::sqrt(v.x * v.x + v.y * v.y); }
Point2 between(Point2 a, Point2 b, double t) { return a + (b - a) * t; }
Vec2<float> narrowed(Point2 p) { return {static_cast<float>(p.x), static_cast<float>(p.y)}; }

}  // namespace

void FilledShape::add_quadratic(Point2 start, Point2 control, Point2 end) {
    const Point2 bend = start + end - control * 2.0;
    const double turn = bend.y != 0 ? (start.y - control.y) / bend.y : 0;
    const bool turns_back = turn > 1e-4 && turn < 1 - 1e-4;
    if (size_of(bend) > tolerance && (turns_back || size_of(bend) > 0.2 * size_of(end - start))) {
        const double t = turns_back ? turn : 0.5;
        const Point2 before = between(start, control, t);
        const Point2 after = between(control, end, t);
        add_quadratic(start, before, between(before, after, t));
        add_quadratic(between(before, after, t), after, end);
    } else if (start.x != end.x || start.y != end.y) {
        control.y = std::clamp(control.y, std::min(start.y, end.y), std::max(start.y, end.y));
        curves.push_back({narrowed(start), narrowed(control), narrowed(end)});
    }
}

void FilledShape::add_cubic(Point2 start, Point2 first, Point2 second, Point2 end) {
    // The quadratic through the same ends is off by at most this share of the third difference.
    constexpr double share = 0.0482;
    if (share * size_of(end - start + (first - second) * 3.0) <= tolerance) {
        add_quadratic(start, ((first + second) * 3.0 - start - end) * 0.25, end);
        return;
    }
    const Point2 a = between(start, first, 0.5);
    const Point2 b = between(first, second, 0.5);
    const Point2 c = between(second, end, 0.5);
    const Point2 middle = (a + b * 2.0 + c) * 0.25;
    add_cubic(start, a, between(a, b, 0.5), middle);
    add_cubic(middle, between(b, c, 0.5), c, end);
}

}  // namespace texkiln
