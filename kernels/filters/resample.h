// The filters that move values from one grid to another.
#pragma once

#include "kernels/filters/sheet.h"

namespace texkiln {

/// A sheet's value at a point. Cell `i` has its centre at `i + 0.5`.
struct Lookup {
    static constexpr const char* name = "lookup";
    static constexpr int cost = 20;

    /// Each is the number of cells that it reads along an axis.
    enum class Filter : int { nearest = 1, linear = 2, cubic = 4 };

    struct Params {
        Sheet sheet;
        int channel;
        Filter filter;
    };

    /// A cubic B-spline, written so that equal values give just that value.
    template <class F, class Value>
    TK_FN static F spline(F t, Value value) {
        const F s = 1.0f - t;
        const F first = s * s * s * (1.0f / 6);
        const F last = t * t * t * (1.0f / 6);
        const F third = 1.0f / 6 + t * (0.5f + t * s * 0.5f);
        const F base = value(0);
        return base + (value(-1) - base) * first + (value(1) - base) * third +
               (value(2) - base) * last;
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const int side = static_cast<int>(params.filter);
        const float back = side == 1 ? 0.0f : 0.5f;
        const Vec2<F> here{point.position.x - back, point.position.y - back};
        const Vec2<F> cell{floor(here.x), floor(here.y)};
        const Vec2<F> t = here - cell;
        const Word<F> index =
            params.sheet.index(params.channel, cell, {side / 4, side / 4}, {side / 2, side / 2});
        return {params.sheet.around(index, [&](auto read) TK_INLINE -> F {
            if (params.filter == Filter::nearest) {
                return read(0, 0);
            }
            if (params.filter == Filter::linear) {
                return lerp<F>(lerp<F>(read(0, 0), read(1, 0), t.x),
                               lerp<F>(read(0, 1), read(1, 1), t.x), t.y);
            }
            return spline(t.y, [&](int y) TK_INLINE {
                return spline(t.x, [&](int x) TK_INLINE { return read(x, y); });
            });
        })};
    }
};

/// The mean or the least of a box of cells. The point is the box's top left corner.
struct Shrink {
    static constexpr const char* name = "shrink";
    static constexpr int cost = 200;

    enum class Fold : int { mean, least };

    struct Params {
        Sheet sheet;
        int channel;
        Fold fold;
        Vec2<float> size;
        Vec2<int> cells;  ///< The most that the box can meet along each axis.
    };

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const Vec2<F> cell{floor(point.position.x), floor(point.position.y)};
        const Vec2<F> start = point.position.xy() - cell;
        const auto share = [](int i, F from, float size) TK_INLINE {
            const auto edge = static_cast<float>(i);
            return max(min(from + size, edge + 1.0f) - max(from, edge), 0.0f);
        };
        const Word<F> index = params.sheet.index(params.channel, cell, {0, 0},
                                                 {params.cells.x - 1, params.cells.y - 1});
        return {params.sheet.around(index, [&](auto read) TK_INLINE -> F {
            F sum = 0.0f;
            F least = largest_float;
            for (int y = 0; y < params.cells.y; ++y) {
                F row = 0.0f;
                for (int x = 0; x < params.cells.x; ++x) {
                    const F value = read(x, y);
                    row = row + value * share(x, start.x, params.size.x);
                    least = min(value, least);
                }
                sum = sum + row * share(y, start.y, params.size.y);
            }
            return params.fold == Fold::least ? least : sum / (params.size.x * params.size.y);
        })};
    }
};

}  // namespace texkiln
