// Wood knots that pull coordinates toward them, after Michel Anders. With a branch length, each
// is a cylinder at a random angle.
#pragma once

#include "kernels/math/sphere.h"
#include "kernels/patterns/scatter.h"

namespace texkiln {

struct Knots : LatticeScatter {
    static constexpr const char* name = "knots";
    static constexpr bool is_chained = true;
    static constexpr bool warps_position = true;

    struct Params {
        float scale;
        float radius;
        float falloff;
        float strength;
        float branch_length;
        int seed;
        float inverse_radius;
        Lattice lattice;
        Reach reach;
    };

    static void declare(auto& table) {
        table.pattern(name, "Pulls coordinates toward knots, so that grain flows around them.");
        table.number("scale", &Params::scale, 5, scale_range, "Cells for each unit");
        table.number("radius", &Params::radius, 0.8, {0, 16}, "How far a knot pulls, in cells");
        table.number("falloff", &Params::falloff, 1, {0, 100}, "Exponent of the pull's decay");
        table.number("strength", &Params::strength, 0.9, {-100, 100}, "The pull at a knot's axis");
        table.control("density", 0.5, {0, 64}, "Mean number of knots in a cell");
        table.number("branch_length", &Params::branch_length, 0, {0, 32},
                     "Length of each knot's cylinder, in cells; 0 gives spheres");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another arrangement");
        table.position_output("warped",
                              "The pulled position, in cells; inside a knot, the way to its axis");
        table.output("fac", "1 inside a knot, 0 outside");
        table.derived("pull", "fac > 0 ? warped : warped - cells",
                      "The displacement alone, which also tiles inside a knot");
        // The knot's own colour is left out where it would have no weight.
        table.derived(
            "color",
            "mix(mix(rgb(0.62, 0.36, 0.15), rgb(0.3, 0.13, 0.04), "
            "pow(0.5 + 0.5 * sin(tau * 6 * warped.y), 3)), "
            "fac ? rgb(0.17, 0.065, 0.02) * (1 + 0.35 * sin(90 * length(pull))) : 0, fac)",
            "Straight grain, bent around ringed knots");
    }

    static void derive(Params& params, auto& setup) {
        params.lattice = setup.lattice("scale", {params.scale, params.scale, params.scale});
        params.reach = Reach::solid(params.radius + params.branch_length / 2);
        params.inverse_radius = 1 / max(params.radius, 1e-30f);
    }

    template <class F>
    struct Feature {
        Vec3<F> corner;
        Vec3<F> centre;
        Vec3<F> axis;
        F rank;    ///< A certain knot exists where the density is at least this.
        F chance;  ///< The last knot exists where the density's fraction is above this.
    };

    template <class F>
    struct State {
        Vec3<F> pull{0.0f, 0.0f, 0.0f};
        F inside = 0.0f;
    };

    TK_FN static int per_cell(const Params& /*params*/, float density) {
        return static_cast<int>(density) + 1;
    }

    template <class F>
    class Cell : HashedCell<Knots, F> {
    public:
        TK_FN Cell(const Params& pattern, Vec3<F> lowest_corner, F density)
            : HashedCell<Knots, F>(pattern, lowest_corner, density, pattern.seed),
              chance_(cell_noise(this->key, ~0u)),
              certain_(static_cast<int>(greatest_lane(density))),
              has_last_(any(chance_ < density)) {}

        TK_FN int count() const { return certain_ + (has_last_ ? 1 : 0); }

        TK_FN Feature<F> feature(int n) const {
            const bool last = n == certain_;
            const auto draw = static_cast<uint32_t>(last ? -2 : n);
            Vec3<F> axis{0.0f, 0.0f, 0.0f};
            if (this->params.branch_length > 0) {
                axis = sphere_direction(cell_noise(this->key, 1000 + 2 * draw),
                                        cell_noise(this->key, 1001 + 2 * draw));
            }
            return {this->corner, cell_noise3(this->key, draw), axis,
                    last ? 0.0f : static_cast<float>(n + 1), last ? chance_ : F(-1.0f)};
        }

    private:
        F chance_;
        int certain_;
        bool has_last_;
    };

    /// Spheres need far less than cylinders.
    template <class Work>
    TK_FN static void in_cases(Params params, Work work) {
        if (params.branch_length == 0) {
            params.branch_length = 0;
            work(params);
        } else {
            work(params);
        }
    }

    /// The way from a point, given relative to the knot's cell, to the knot's axis.
    template <class F>
    TK_FN static Vec3<F> toward_axis(const Params& params, const Feature<F>& knot, Vec3<F> local) {
        const Vec3<F> toward = knot.centre - local;
        if (params.branch_length == 0) {
            return toward;
        }
        const float half = params.branch_length / 2;
        return toward - knot.axis * clamp(dot(toward, knot.axis), -half, half);
    }

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& knot,
                                 const Bounds& bounds) {
        const Vec3<F> toward = toward_axis(params, knot, bounds.centre_from(knot.corner));
        const float limit = params.radius + length(bounds.half_size()) + cull_slack;
        return knot.chance < bounds.control && dot(toward, toward) < limit * limit;
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& knot, const Point<F>& point,
                            State<F>& state) {
        const F density = point.control;
        const Vec3<F> toward = toward_axis(params, knot, point.position - knot.corner);
        const F gap2 = dot(toward, toward);
        // The brackets hold what is the same wherever the density is.
        const Mask<F> pulls = gap2 < params.radius * params.radius &&
                              (knot.rank <= density && knot.chance < density - floor(density));
        if (!any(pulls)) {
            return;
        }
        const F gap = sqrt(gap2);
        const F nearness = max(1.0f - gap * params.inverse_radius, 0.0f);
        const F shift = pow_uniform(nearness, params.falloff, pulls) * params.strength;
        // The pull is never -0, so adding a zero share leaves it alone to the bit.
        F share = select(pulls, shift / max(gap, 1e-30f), 0.0f);
        if (const Mask<F> inside = pulls && !(shift < gap); any(inside)) {
            share = select(inside, 1.0f, share);
            state.inside = select(inside, 1.0f, state.inside);
        }
        state.pull = state.pull + toward * share;
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& /*params*/, const Point<F>& point,
                                  const State<F>& state) {
        Vec3<F> warped = point.position + state.pull;
        if (any(state.inside > 0.0f)) {
            warped = select(state.inside > 0.0f, state.pull, warped);
        }
        return {warped.x, warped.y, warped.z, state.inside};
    }
};

}  // namespace texkiln
