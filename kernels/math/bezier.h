// The nearest point on a quadratic Bezier curve in the plane.
#pragma once

#include "kernels/math/vec.h"

namespace texkiln {

/// A curve that starts at the origin.
template <class F>
struct Bezier {
    Vec2<F> handle;  ///< The control point.
    Vec2<F> chord;   ///< The end point.

    TK_FN Vec2<F> bend() const { return chord - handle * 2.0f; }
    TK_FN Vec2<F> at(F t) const { return (handle * 2.0f + bend() * t) * t; }

    /// False only if the point is farther than `distance` from the whole parabola. That is where a
    /// quadratic is 0, which cannot be so near if it is large here against its slope and its bend.
    TK_FN Mask<F> may_pass_within(Vec2<F> point, F distance) const {
        const Vec2<F> b = bend();
        const F turn = cross(handle, b) * 4.0f;
        const F aside = cross(b, point);
        const Vec2<F> slope = b * (aside * 2.0f) - handle * turn;
        const F sharpness = abs(b.x) + abs(b.y);
        const F size = sharpness + abs(handle.x) + abs(handle.y) + distance;
        const F rounding = sharpness * size * size * size * 2e-5f;
        const F excess = abs(aside * aside - turn * cross(handle, point)) -
                         (dot(b, b) * distance * distance + rounding);
        return !(excess * abs(excess) > dot(slope, slope) * (distance * distance));
    }

    /// Lanes outside `wanted` get some point of the curve.
    ///
    /// The derivative of the squared distance is a cubic, concave and then convex, with at most
    /// one rising root in each part. Newton's method from either end therefore closes in on that
    /// end's root from one side. Unlike Cardano's formula, this needs no special case for a
    /// straight segment or a hairpin.
    TK_FN typename Segment<F>::Nearest nearest(Vec2<F> point, Mask<F> wanted) const {
        const Vec2<F> b = bend();
        const Cubic receding{-dot(point, handle), dot(handle, handle) * 2.0f - dot(point, b),
                             dot(handle, b) * 3.0f, dot(b, b)};
        Search from_start{0.0f, wanted};
        Search from_end{1.0f, wanted};
        for (int i = 0; i < 24 && any(from_start.moving || from_end.moving); ++i) {
            from_start.step(receding);
            from_end.step(receding);
        }
        const Vec2<F> first = at(from_start.t) - point;
        const Vec2<F> second = at(from_end.t) - point;
        const Mask<F> first_wins = dot(first, first) <= dot(second, second);
        return {select(first_wins, from_start.t, from_end.t),
                select(first_wins, dot(first, first), dot(second, second))};
    }

private:
    struct Cubic {
        F c0, c1, c2, c3;
    };

    /// A lane that has stopped never moves again, so its result does not depend on its neighbours.
    struct Search {
        F t;
        Mask<F> moving;

        TK_FN void step(const Cubic& g) {
            const F value = g.c0 + t * (g.c1 + t * (g.c2 + t * g.c3));
            const F slope = g.c1 + t * (g.c2 * 2.0f + t * (g.c3 * 3.0f));
            const Mask<F> rising = moving && slope > 0.0f;
            const F next = select(rising, clamp(t - value / slope, 0.0f, 1.0f), t);
            moving = abs(next - t) > 2e-4f;
            t = next;
        }
    };
};

}  // namespace texkiln
