// Filled outlines of quadratic Bézier curves, such as letters, with their colour or their distance.
#pragma once

#include "kernels/patterns/pattern.h"

namespace texkiln {

/// It never turns back in y, and it bends only a little.
template <class F>
struct Curve {
    Vec2<F> start, control, end;

    TK_FN Vec2<F> at(F t) const {
        return {lerp<F>(lerp(start.x, control.x, t), lerp(control.x, end.x, t), t),
                lerp<F>(lerp(start.y, control.y, t), lerp(control.y, end.y, t), t)};
    }

    /// 1 if it rises across the ray to the point's right, -1 if it falls, and otherwise 0.
    TK_FN F winding(Vec2<F> point) const {
        const Mask<F> starts_below = start.y <= point.y;
        const Mask<F> ends_below = end.y <= point.y;
        const F way = select(starts_below, F(1.0f), F(0.0f)) - select(ends_below, F(1.0f), F(0.0f));
        const F b = control.y - start.y;
        const F c = point.y - start.y;
        const F root = way * b + sqrt(max(b * b + (end.y - control.y - b) * c, F(0.0f)));
        return select(at(clamp(way * c / max(root, F(1e-30f)), 0.0f, 1.0f)).x > point.x, way,
                      F(0.0f));
    }

    /// From the nearest point of the chord, Newton's method finds that of the curve.
    TK_FN F distance2(Vec2<F> point) const {
        const auto along = [](Vec2<F> a, Vec2<F> b) TK_INLINE { return a.x * b.x + a.y * b.y; };
        const Vec2<F> chord = end - start;
        const Vec2<F> lead = control - start;
        const Vec2<F> bend = (end - control) - lead;
        F t = clamp(along(point - start, chord) / max(along(chord, chord), F(1e-30f)), 0.0f, 1.0f);
        for (int step = 0; step < 2; ++step) {
            const Vec2<F> away = at(t) - point;
            const Vec2<F> tangent{lead.x + bend.x * t, lead.y + bend.y * t};
            const F speed2 = along(tangent, tangent);
            const F curving = max(2.0f * speed2 + along(away, bend), 0.5f * speed2 + 1e-30f);
            t = clamp(t - along(away, tangent) / curving, 0.0f, 1.0f);
        }
        const auto gap2 = [&](Vec2<F> other)
                              TK_INLINE { return along(other - point, other - point); };
        return min(gap2(at(t)), min(gap2(start), gap2(end)));
    }
};

/// A grid of cells lies over the drawing. Each has two lists of records: those that paint it, shape
/// after shape, and the curves of the silhouette that may be nearest. The control is a texel's
/// width.
struct Outline {
    static constexpr const char* name = "outline";
    static constexpr int cost = 400;

    /// A record is a curve or an RGBA colour, and then its kind. A colour ends its shape's curves.
    static constexpr uint32_t record_size = 7;
    static constexpr float buried_curve = 0, edge_curve = 1, nonzero_fill = 2, even_odd_fill = 3,
                           solid_fill = 4;

    struct Params {
        const float* records;
        /// Where each cell's lists start in this same array, and then the lists.
        const uint32_t* lists;
        int record_floats, list_words;
        Vec2<float> corner;
        float density;
        int side;
        int gives_distance;  ///< Otherwise it gives colour, multiplied by alpha, and alpha.
    };

    static void prepare(Params& params, auto& tables) {
        params.records = tables.share(params.records, params.record_floats);
        params.lists = tables.share(params.lists, params.list_words);
    }

    template <class F>
    TK_FN static Values<F> evaluate(const Params& params, const Point<F>& point) {
        const Vec2<F> here{clamp(point.position.x, -1e6f, 1e6f),
                           clamp(point.position.y, -1e6f, 1e6f)};
        const auto cell = [&](F offset) TK_INLINE {
            return to_word(
                clamp(offset * params.density, 0.0f, static_cast<float>(params.side - 1)));
        };
        const Word<F> list = (cell(here.y - params.corner.y) * static_cast<uint32_t>(params.side) +
                              cell(here.x - params.corner.x))
                             << 1;
        const Values<F> painted = paint(params, list, here, max(point.control, F(1e-9f)));
        if (params.gives_distance == 0) {
            return painted;
        }
        F nearest = 1e12f;
        for_each_record<F>(
            params, list + 1u, [&](Mask<F> is_there, const Curve<F>& curve, F /*kind*/) TK_INLINE {
                nearest = select(is_there, min(curve.distance2(here), nearest), nearest);
            });
        return {select(painted[3] > 0.0f, -sqrt(nearest), sqrt(nearest))};
    }

private:
    template <class F, class Visit>
    TK_FN static void for_each_record(const Params& params, Word<F> list, Visit visit) {
        const Word<F> end = gather(params.lists + 1, list);
        for (Word<F> at = gather(params.lists, list); any(is_below(at, end)); at = at + 1u) {
            const Mask<F> is_there = is_below(at, end);
            const Word<F> record = gather(params.lists, select(is_there, at, end - 1u));
            const auto part = [&](int i) TK_INLINE {
                return gather(params.records + i, select(is_there, record, Word<F>(0u)));
            };
            visit(is_there, Curve<F>{{part(0), part(1)}, {part(2), part(3)}, {part(4), part(5)}},
                  part(6));
        }
    }

    template <class F>
    TK_FN static Values<F> paint(const Params& params, Word<F> list, Vec2<F> here, F width) {
        Values<F> sum{0.0f, 0.0f, 0.0f, 0.0f};
        F winding = 0.0f;
        F nearest = 1e12f;
        for_each_record<F>(
            params, list, [&](Mask<F> is_there, const Curve<F>& curve, F kind) TK_INLINE {
                const Mask<F> is_curve = kind < nonzero_fill;
                const F turns =
                    select(kind == even_odd_fill, winding - 2.0f * floor(0.5f * winding), winding);
                const Mask<F> is_inside = kind == solid_fill || !(turns == 0.0f);
                const F depth = min(sqrt(nearest) / width, F(0.5f));
                const F cover =
                    select(is_there && !is_curve,
                           (0.5f + select(is_inside, depth, -depth)) * curve.control.y, F(0.0f));
                const Values<F> color{curve.start.x, curve.start.y, curve.control.x, 1.0f};
                for (int c = 0; c < 4; ++c) {
                    sum[c] = select(cover > 0.0f, lerp(sum[c], color[c], cover), sum[c]);
                }
                winding = select(is_curve, winding + curve.winding(here), F(0.0f));
                if (params.gives_distance == 0) {
                    nearest = select(kind == edge_curve, min(curve.distance2(here), nearest),
                                     select(is_curve, nearest, F(1e12f)));
                }
            });
        return sum;
    }
};

}  // namespace texkiln
