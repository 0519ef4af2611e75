// Strands of quadratic Bezier segments, after Michel Anders. Ours are unclipped, have round
// ends, and are built relative to their cell, so that precision holds far from the origin.
#pragma once

#include "kernels/math/bezier.h"
#include "kernels/math/elementary.h"
#include "kernels/math/perlin.h"
#include "kernels/patterns/scatter.h"

namespace texkiln {

struct Wiggles : LatticeScatter {
    static constexpr const char* name = "wiggles";
    static constexpr bool is_chained = true;

    struct Params {
        float scale;
        int count;
        float segment_length;
        float length_var;
        float kink;
        float curl;
        float wave;
        int steps;
        float steps_var;
        float width;
        float width_var;
        int seed;
        float widest;
        float window;  ///< The cells that the defining shader searches on each side.
        Lattice lattice;
        Reach reach;
    };

    static void declare(auto& table) {
        table.pattern(name, "Wavy strands, such as hairs or noodles. The first lies on top.");
        table.number("scale", &Params::scale, 12, scale_range, "Cells for each unit");
        table.integer("count", &Params::count, 1, {0, 1024}, "Strands in each cell");
        table.number("segment_length", &Params::segment_length, 0.5, {0, 16},
                     "A segment's length, in cells");
        table.number("length_var", &Params::length_var, 0, {0, 16}, "Random extra length");
        table.number("kink", &Params::kink, 0, {-4, 4}, "Unevenness of the bends");
        table.number("curl", &Params::curl, 0.2, {-8, 8}, "Sideways bend of the first segment");
        table.number("wave", &Params::wave, 30, {-720, 720}, "Turn between segments, in degrees");
        table.integer("steps", &Params::steps, 2, {0, 64}, "Segments in a strand");
        table.number("steps_var", &Params::steps_var, 0, {0, 1},
                     "The chance that a strand ends after each segment");
        table.number("width", &Params::width, 0.02, {0, 2}, "From a strand's axis to its edge");
        table.number("width_var", &Params::width_var, 0, {0, 2},
                     "Extra width that swells and fades");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another arrangement");
        table.output("fac", "1 on a strand's axis, 0 at its edge; sqrt(fac) is a rounded height");
        table.output("random", "A number in 0..1 for each strand");
        table.derived(
            "color",
            "mix(rgb(0.02, 0.025, 0.035), hsv(0.04 + 0.1 * random, 0.65, 0.95), sqrt(fac))",
            "Warm strands on slate");
    }

    static void derive(Params& params, auto& setup) {
        params.lattice = setup.lattice("scale", {params.scale, params.scale, 0});
        params.widest = params.width + 1.1f * params.width_var;  // noise may overshoot a little
        const float longest = params.segment_length + params.length_var;
        params.window = 3 + ceiling(static_cast<float>(params.steps) * longest);
        params.reach =
            Reach::flat(min(farthest(params) + params.widest + cull_slack, params.window));
    }

    /// A bound on the distance from a strand's start to any point of its axis. It follows the
    /// bow: how far a segment's control point can be from the middle of its chord.
    TK_FN static float farthest(const Params& params) {
        const float longest = params.segment_length + params.length_var;
        const float kink = 1.1f * abs(params.kink);
        const float chord_change =
            params.length_var + longest * min(1.1f * abs(params.wave) * pi / 180, 2.0f);
        const float off_middle = max(abs(longest - 1), abs(params.segment_length - 1)) + kink;
        float bow = length(Vec2<float>{off_middle, params.curl}) / 2;
        float farthest = 0;
        for (int step = 0; step < params.steps && farthest < 1e6f; ++step) {
            const float bulge =
                2 * bow > longest ? (longest + 2 * bow) * (longest + 2 * bow) / (8 * bow) : longest;
            farthest = max(farthest, static_cast<float>(step) * longest + bulge);
            bow = bow * (1 + kink) + (kink * longest + chord_change) / 2;
        }
        return farthest;
    }

    /// One segment of a strand.
    template <class F>
    struct Feature {
        Vec2<F> corner;
        Vec2<F> start;
        Bezier<F> curve;
        Vec2<F> low, high;  ///< A box around it, relative to the corner. Empty if it is absent.
        Vec2<F> heading;    ///< The chord's direction.
        F strand;           ///< The strand's number in its cell.
    };

    template <class F>
    struct State {
        F fac = 0.0f;
        Vec2<F> corner{0.0f, 0.0f};  ///< With `strand`, names the strand on top.
        F strand = 0.0f;
    };

    TK_FN static int per_cell(const Params& params, float /*control*/) {
        return params.count * params.steps;
    }

    /// Walks along a cell's strands. They share one sequence of draws, so each depends on where
    /// the earlier ones ended.
    template <class F>
    class Cell {
    public:
        TK_FN Cell(const Params& params, Vec3<F> corner, F /*control*/)
            : params_(params),
              corner_(corner.xy()),
              key_(params.lattice.key(corner)),
              draws_(static_cast<uint32_t>(params.seed)) {}

        TK_FN int count() const { return per_cell(params_, 0); }

        TK_FN Feature<F> feature(int n) {
            for (; next_ % params_.steps == 0 && next_ + params_.steps <= n;
                 next_ += params_.steps) {
                skip_strand();
            }
            for (; next_ <= n; ++next_) {
                if (next_ % params_.steps == 0) {
                    begin_strand();
                } else {
                    turn();
                }
                grow_segment();
            }
            return segment(n / params_.steps);
        }

    private:
        TK_FN F draw(uint32_t ahead) const { return cell_noise(key_, draws_ + ahead); }

        /// Passes a segment's two draws. The second decides whether the strand goes on.
        TK_FN void pass_segment() {
            present_ = growing_;
            if (params_.steps_var > 0) {
                growing_ = growing_ && !(draw(1) < params_.steps_var);
            }
            draws_ = select(present_, draws_ + 2u, draws_);
        }

        TK_FN void pass_start() {
            draws_ = draws_ + 6u;
            growing_ = F(0.0f) < 1.0f;
        }

        TK_FN void skip_strand() {
            pass_start();
            for (int step = 0; step < params_.steps; ++step) {
                pass_segment();
            }
        }

        TK_FN void begin_strand() {
            start_ = {draw(0), draw(1)};
            const Vec2<F> way{draw(2) - 0.5f, draw(3) - 0.5f};
            heading_ = way * (1.0f / max(length(way), 1e-20f));
            const F ahead = 0.5f + (draw(4) - 0.5f) * params_.kink;
            const F aside = (draw(5) - 0.5f) * params_.curl;
            curve_.handle = heading_ * ahead + Vec2<F>{heading_.y, -heading_.x} * aside;
            pass_start();
        }

        TK_FN void turn() {
            start_ = start_ + curve_.chord;
            const F wander = flat_perlin(params_.lattice, corner_, start_);
            curve_.handle = (curve_.chord - curve_.handle) * (1.0f + wander * params_.kink);
            const SinCos<F> angle = sincos_turns(wander * (params_.wave / 360));
            heading_ = heading_ * angle.cos + Vec2<F>{-heading_.y, heading_.x} * angle.sin;
        }

        TK_FN void grow_segment() {
            curve_.chord = heading_ * (params_.segment_length + draw(0) * params_.length_var);
            pass_segment();
        }

        TK_FN Feature<F> segment(int strand) const {
            const Vec2<F> control = start_ + curve_.handle;
            const Vec2<F> end = start_ + curve_.chord;
            // A wildly kinked strand is cut where the shader's search ends.
            const float first = -params_.window;
            const float last = params_.window + 1;
            const Vec2<F> low{max(min(min(start_.x, end.x), control.x) - params_.widest, first),
                              max(min(min(start_.y, end.y), control.y) - params_.widest, first)};
            const Vec2<F> high{min(max(max(start_.x, end.x), control.x) + params_.widest, last),
                               min(max(max(start_.y, end.y), control.y) + params_.widest, last)};
            return {corner_,
                    start_,
                    curve_,
                    {select(present_, low.x, largest_float), low.y},
                    high,
                    heading_,
                    static_cast<float>(strand)};
        }

        const Params& params_;
        Vec2<F> corner_;
        Vec3<Word<F>> key_;
        Word<F> draws_;
        int next_ = 0;
        Mask<F> growing_{}, present_{};
        Vec2<F> start_{}, heading_{};
        Bezier<F> curve_{};
    };

    /// Whether a point, relative to the corner, is within `margin` of the band that the curve
    /// sweeps beside its chord: as wide as half the control point's distance from that chord.
    template <class F>
    TK_FN static Mask<F> beside_chord(const Feature<F>& segment, Vec2<F> local, F margin) {
        const F middle = cross(segment.heading, segment.curve.handle) * 0.25f;
        return abs(cross(segment.heading, local - segment.start) - middle) < abs(middle) + margin;
    }

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& segment,
                                 const Bounds& bounds) {
        const Vec2<F> low = splat<F>(bounds.low).xy() - segment.corner;
        const Vec2<F> high = splat<F>(bounds.high).xy() - segment.corner;
        const Vec3<float> half = bounds.half_size();
        const F margin = abs(segment.heading.y) * half.x + abs(segment.heading.x) * half.y +
                         (params.widest + cull_slack);
        return high.x > segment.low.x && low.x < segment.high.x && high.y > segment.low.y &&
               low.y < segment.high.y && beside_chord(segment, (low + high) * 0.5f, margin) &&
               segment.curve.may_pass_within((low + high) * 0.5f - segment.start,
                                             params.widest + length(half.xy()) + cull_slack);
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& segment, const Point<F>& point,
                            State<F>& state) {
        const Vec2<F> local = point.position.xy() - segment.corner;
        const Mask<F> near = local.x > segment.low.x && local.x < segment.high.x &&
                             local.y > segment.low.y && local.y < segment.high.y &&
                             beside_chord<F>(segment, local, params.widest);
        if (!any(near)) {
            return;
        }
        const Mask<F> same_strand = state.strand == segment.strand &&
                                    state.corner.x == segment.corner.x &&
                                    state.corner.y == segment.corner.y;
        const Mask<F> wanted =
            near && (state.fac == 0.0f || same_strand) &&
            segment.curve.may_pass_within(local - segment.start, params.widest * 1.01f + 1e-4f);
        if (!any(wanted)) {
            return;
        }
        const auto nearest = segment.curve.nearest(local - segment.start, wanted);
        F width = params.width;
        if (params.width_var > 0 && any(wanted && nearest.gap2 < params.widest * params.widest)) {
            const F swell =
                perlin4<F, true>(params.lattice, {segment.corner.x, segment.corner.y, 0.0f},
                                 {segment.start.x, segment.start.y, 0.0f}, nearest.t, 0);
            width = width + clamp(0.5f + swell * 0.5f, 0.0f, 1.05f) * params.width_var;
        }
        const F fac = 1.0f - sqrt(nearest.gap2) / width;
        const Mask<F> covered = wanted && fac > state.fac;
        state.fac = select(covered, fac, state.fac);
        state.corner.x = select(covered, segment.corner.x, state.corner.x);
        state.corner.y = select(covered, segment.corner.y, state.corner.y);
        state.strand = select(covered, segment.strand, state.strand);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& params, const Point<F>& /*point*/,
                                  const State<F>& state) {
        const Mask<F> covered = state.fac > 0.0f;
        if (!any(covered)) {
            return {0.0f, 0.0f};
        }
        // A hash of five keys, so it is none of the strand's own draws.
        const auto key = params.lattice.key(Vec3<F>{state.corner.x, state.corner.y, 0.0f});
        const F random = cell_noise(key, static_cast<uint32_t>(params.seed), to_word(state.strand));
        return {state.fac, select(covered, random, 0.0f)};
    }
};

}  // namespace texkiln
