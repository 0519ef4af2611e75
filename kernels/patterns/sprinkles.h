// Rods scattered in the plane, after Michel Anders. We search as far as a rod reaches, so long
// rods are whole.
#pragma once

#include "kernels/math/hash.h"
#include "kernels/patterns/scatter.h"

namespace texkiln {

struct Sprinkles : LatticeScatter {
    static constexpr const char* name = "sprinkles";

    struct Params {
        float scale;
        int count;
        int seed;
        float radius;
        float size;
        Lattice lattice;
        Reach reach;
    };

    static void declare(auto& table) {
        table.pattern(name, "Rods scattered in the plane. The last one lies on top.");
        table.number("scale", &Params::scale, 16, scale_range, "Cells for each unit");
        table.integer("count", &Params::count, 1, {0, 4096}, "Rods in each cell");
        table.integer("seed", &Params::seed, 42, seed_range, "Picks another arrangement");
        table.number("radius", &Params::radius, 0.05, {0, 32}, "A rod's radius, in cells");
        table.number("size", &Params::size, 1, {0, 32}, "Multiplies each rod's length");
        table.output("fac", "1 on a rod's axis, falling to 0 at its edge");
        table.output("random", "A number in 0..1 for each rod");
        table.output("nearness",
                     "As fac, but of the nearest rod, so it is continuous where they cross");
        table.derived(
            "color",
            "mix(rgb(0.86, 0.78, 0.68), hsv(random, 0.9, 0.3 + 0.65 * sqrt(fac)), fac > 0)",
            "Bright rods on cream");
    }

    static void derive(Params& params, auto& setup) {
        params.lattice = setup.lattice("scale", {params.scale, params.scale, params.scale});
        // Rods are centred on their cell's lowest corner, so they spill less past the highest.
        params.reach = Reach::flat(max(1.0f, 2 * params.size - 1) + params.radius);
        params.reach.after = params.reach.before - Vec3<float>{1, 1, 0};
    }

    template <class F>
    struct Feature {
        Vec3<F> corner;
        Segment<F> axis;
        F random;
    };

    template <class F>
    struct State {
        F gap2 = largest_float;
        F random = 0.0f;
        F least_gap2 = largest_float;
    };

    TK_FN static int per_cell(const Params& params, float /*control*/) { return params.count; }

    template <class F>
    struct Cell : HashedCell<Sprinkles, F> {
        using HashedCell<Sprinkles, F>::HashedCell;

        TK_FN Feature<F> feature(int n) const {
            const uint32_t draw =
                static_cast<uint32_t>(this->params.seed) + 3 * static_cast<uint32_t>(n);
            const Vec2<F> tail = end(draw);
            const Vec2<F> span = (end(draw + 1) - tail) * this->params.size;
            return {this->corner, Segment<F>::from(tail, span), cell_noise(this->key, draw + 2)};
        }

        TK_FN Vec2<F> end(uint32_t draw) const {
            return {cell_noise(this->key, draw, 0u) * 2.0f - 1.0f,
                    cell_noise(this->key, draw, 1u) * 2.0f - 1.0f};
        }
    };

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& rod,
                                 const Bounds& bounds) {
        const float limit = params.radius + length(bounds.half_size().xy()) + cull_slack;
        return rod.axis.nearest(bounds.centre_from(rod.corner).xy()).gap2 < limit * limit;
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& rod, const Point<F>& point,
                            State<F>& state) {
        const F gap2 = rod.axis.nearest((point.position - rod.corner).xy()).gap2;
        // Each layer of cells along z has rods of its own.
        const Mask<F> covered =
            gap2 < params.radius * params.radius && floor(point.position.z) == rod.corner.z;
        state.gap2 = select(covered, gap2, state.gap2);
        state.random = select(covered, rod.random, state.random);
        state.least_gap2 = min(state.gap2, state.least_gap2);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& params, const Point<F>& /*point*/,
                                  const State<F>& state) {
        return {max(1.0f - sqrt(state.gap2) / params.radius, 0.0f), state.random,
                max(1.0f - sqrt(state.least_gap2) / params.radius, 0.0f)};
    }
};

}  // namespace texkiln
