// The filters that fold a cell's neighbours into one number. They read them in opposite pairs.
#pragma once

#include "kernels/filters/sheet.h"

namespace texkiln {

/// A neighbour, and the one opposite it.
struct Tap {
    int right, down;
    float weight;
    float fade = 1;

    auto operator<=>(const Tap&) const = default;
};

struct Stencil {
    static constexpr int cost = 200;

    struct Params {
        Sheet sheet;
        const Tap* taps;
        int count;
        int channel;
        Vec2<int> reach;
    };

    static void prepare(Params& params, auto& tables) {
        params.taps = tables.share(params.taps, params.count);
    }

    template <class F, class Work>
    TK_FN static Values<F> fold(const Params& params, const Point<F>& point, Work work) {
        return {params.sheet.around(
            params.sheet.index(params.channel, point.position.xy(), params.reach, params.reach),
            work)};
    }
};

/// A weighted mean. The cell itself has the weight that the taps leave over, so that a flat sheet
/// keeps its value to the bit.
struct Convolve : Stencil {
    static constexpr const char* name = "convolve";

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        return fold(params, point, [&](auto read) TK_INLINE -> F {
            const F own = read(0, 0);
            F sum = 0.0f;
            for (int i = 0; i < params.count; ++i) {
                const Tap tap = params.taps[i];
                const F pair = read(tap.right, tap.down) + read(-tap.right, -tap.down);
                sum = sum + (pair - (own + own)) * tap.weight;
            }
            return own + sum;
        });
    }
};

/// One pass of a separable distance transform (Saito and Toriwaki, 1994), which gives a squared
/// distance. A tap's weight is how far away it is, and they come nearest first. With a control of
/// 1, each cell holds how far along the taps an edge lies from it; with 0, a squared distance
/// across them. The point's z is a squared distance past which nothing matters.
struct Nearest : Stencil {
    static constexpr const char* name = "nearest";

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        return fold(params, point, [&](auto read) TK_INLINE -> F {
            const Mask<F> is_along = point.control == 1.0f;
            const auto gap2 = [&](F value, float distance) TK_INLINE {
                const F along = value + distance;
                return select(is_along, along * along, value + distance * distance);
            };
            F best = min(gap2(read(0, 0), 0), point.position.z);
            float cleared = 0;  // no later tap can find an edge nearer than this
            for (int i = 0; i < params.count && any(cleared * cleared * 0.99f < best); ++i) {
                const Tap tap = params.taps[i];
                best = min(gap2(read(tap.right, tap.down), tap.weight), best);
                best = min(gap2(read(-tap.right, -tap.down), -tap.weight), best);
                cleared = tap.weight;
            }
            return best;
        });
    }
};

/// The share of the sky that a height field leaves open, from its horizon in each direction
/// (Bavoil, Sainz and Dimitrov, 2008). A tap's weight turns a rise into a slope. The point's z is
/// the cell's own height.
struct Horizon : Stencil {
    static constexpr const char* name = "horizon";
    static constexpr int directions = 8;
    static constexpr float steepest = 1e4;

    /// The cosine-weighted share of a slice of sky that lies below a slope, with the slope's sign.
    template <class F>
    TK_FN static F hidden(F slope) {
        const F limited = min(slope, steepest);
        return limited * abs(limited) / (limited * limited + 1.0f);
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        return fold(params, point, [&](auto read) TK_INLINE -> F {
            const int steps = params.count / directions;
            F sum = 0.0f;
            for (int first = 0; first < params.count; first += steps) {
                F ahead = -steepest;
                F behind = -steepest;
                for (int i = first; i < first + steps; ++i) {
                    const Tap tap = params.taps[i];
                    const auto slope = [&](F height) TK_INLINE {
                        const F whole = (height - point.position.z) * tap.weight;
                        return min(whole, whole * tap.fade);
                    };
                    ahead = max(slope(read(tap.right, tap.down)), ahead);
                    behind = max(slope(read(-tap.right, -tap.down)), behind);
                }
                // On an even slope the two sides cancel.
                sum = sum + max(hidden(ahead) + hidden(behind), 0.0f);
            }
            return 1.0f - sum * (0.5f / directions);
        });
    }
};

}  // namespace texkiln
