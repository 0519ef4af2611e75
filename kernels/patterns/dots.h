// Dots around directions spread over the sphere, after Michel Anders. The directions are drawn
// once for a bake, and binned in a grid over the cube that holds the sphere.
#pragma once

#include "kernels/math/sphere.h"
#include "kernels/patterns/bins.h"

namespace texkiln {

struct Dots {
    static constexpr const char* name = "dots";

    struct Params {
        int count;
        float radius;
        SphereSampler method;
        int seed;
        Bins bins;
    };

    static void declare(auto& table) {
        table.pattern(name, "Dots spread uniformly over a sphere around the origin.");
        table.spherical();
        table.integer("count", &Params::count, 100, {0, 1e6}, "The number of dots");
        table.number("radius", &Params::radius, 0.03, {0, 2}, "A dot's radius");
        table.choice("method", &Params::method, {"trig", "marsaglia", "cook"},
                     "How directions are drawn");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another arrangement");
        table.output("fac", "1 inside a dot, 0 outside");
        table.output("random", "A number in 0..1 for each dot; the first dot wins");
        table.derived("color", "mix(rgb(0.012, 0.018, 0.04), hsv(random, 0.75, 0.95), fac)",
                      "Bright dots on dark blue");
    }

    static void derive(Params& params, auto& setup) {
        setup.require_periodic_position();
        // The share of the sphere under one dot is radius^2 / 4.
        setup.limit_work(static_cast<double>(params.count) * params.radius * params.radius / 4);
    }

    template <class F>
    struct Feature {
        Vec3<F> ray;
        F priority;  ///< The count less the dot's index, so that 0 is no dot.
    };

    template <class F>
    struct State {
        F priority = 0.0f;
    };

    /// Draws each dot and finds its cell.
    struct Source {
        Params params;

        TK_FN Feature<float> feature(uint32_t index) const {
            return {sample_sphere(params.method, index, params.seed).direction,
                    static_cast<float>(params.count) - static_cast<float>(index)};
        }

        TK_FN Vec3<float> corner(const Feature<float>& dot) const {
            return cell_of(params, dot.ray);
        }
    };

    static void prepare(Params& params, auto& tables) {
        // A few dots to a cell, and no cell much smaller than a dot.
        const float fitting = min(sqrt(static_cast<float>(params.count) / 4), 2 / params.radius);
        const float side = tables.exhaustive() ? 1.0f : floor(clamp(fitting, 1.0f, 128.0f));
        params.bins.size = {side, side, side};
        params.bins = tables.bin(Source{params}, params.count, params.bins.size);
    }

    template <class F>
    TK_FN static Vec3<F> cell_of(const Params& params, Vec3<F> direction) {
        const float side = params.bins.size.x;
        return clamp(floor((direction + 1.0f) * (side / 2)), 0.0f, side - 1);
    }

    /// The cells of every ray that passes within `distance` of a point.
    template <class F>
    TK_FN static CellRange<F> cone(const Params& params, Vec3<F> point, float distance) {
        const F range = max(length(point), 1e-18f);
        const F sine = distance / range;
        const F chord = sine * sqrt(2.0f / (1.0f + sqrt(max(1.0f - sine * sine, 0.0f))));
        const F spread = select(sine < 0.999f, chord * 1.001f + 1e-5f, 4.0f);
        const Vec3<F> direction = point * (1.0f / range);
        const Vec3<F> first = cell_of(params, direction - spread);
        const Vec3<F> size = cell_of(params, direction + spread) - first + 1.0f;
        return {first, {greatest_lane(size.x), greatest_lane(size.y), greatest_lane(size.z)}};
    }

    template <class F>
    TK_FN static Point<F> locate(const Params& /*params*/, const Point<F>& point) {
        return {clamp(point.position, -lattice_extent, lattice_extent), point.control};
    }

    template <class F>
    TK_FN static CellRange<F> neighbours(const Params& params, const Point<F>& point) {
        // With a single cell, as on the reference backend, there is nothing to choose.
        return params.bins.size.x == 1 ? CellRange<F>{{0.0f, 0.0f, 0.0f}, {1, 1, 1}}
                                       : cone(params, point.position, params.radius);
    }

    /// How near a ray must pass to the centre of the bounds to cover any point in them.
    TK_FN static float cull_distance(const Params& params, const Bounds& bounds) {
        const float rounding = 1e-5f * (length(bounds.low) + length(bounds.high));
        return params.radius + length(bounds.half_size()) + rounding;
    }

    TK_FN static CellRange<float> cells(const Params& params, const Bounds& bounds) {
        return cone(params, (bounds.low + bounds.high) * 0.5f, cull_distance(params, bounds));
    }

    TK_FN static int per_cell(const Params& params, float /*control*/) {
        return params.bins.fullest;
    }

    template <class F>
    using Cell = BinnedCell<Feature, F>;

    template <class F>
    TK_FN static F gap2(Vec3<F> ray, Vec3<F> point) {
        const Vec3<F> away = point - ray * max(dot(point, ray), 0.0f);
        return dot(away, away);
    }

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& dot,
                                 const Bounds& bounds) {
        const float limit = cull_distance(params, bounds);
        const Vec3<F> centre = splat<F>((bounds.low + bounds.high) * 0.5f);
        return dot.priority > 0.0f && gap2(dot.ray, centre) <= limit * limit;
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& dot, const Point<F>& point,
                            State<F>& state) {
        const Mask<F> covered = gap2(dot.ray, point.position) < params.radius * params.radius;
        state.priority = max(select(covered, dot.priority, 0.0f), state.priority);
    }

    /// Within a cell the dots are in order, so with a single cell the first hit is the answer.
    template <class F>
    TK_FN static Mask<F> settled(const Params& params, const State<F>& state) {
        return state.priority > (params.bins.size.x == 1 ? 0.0f : largest_float);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& params, const Point<F>& /*point*/,
                                  const State<F>& state) {
        const Mask<F> covered = state.priority > 0.0f;
        if (!any(covered)) {
            return {0.0f, 0.0f};
        }
        // The samplers use only keys whose z is 0.
        const Word<F> index = to_word(static_cast<float>(params.count) - state.priority);
        const Vec3<Word<F>> key{index, static_cast<uint32_t>(params.seed), 1u};
        return {select(covered, 1.0f, 0.0f), select(covered, cell_noise(key), 0.0f)};
    }
};

}  // namespace texkiln
