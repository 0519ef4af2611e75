// A starfield, after Michel Anders. A star's colour comes from its own cell, and the search
// runs until its glow has fallen to 2^-14.
#pragma once

#include "kernels/math/elementary.h"
#include "kernels/math/hash.h"
#include "kernels/patterns/scatter.h"

namespace texkiln {

struct Stars : LatticeScatter {
    static constexpr const char* name = "stars";
    static constexpr bool is_sparse = true;

    struct Params {
        float scale;
        float falloff;
        int seed;
        float glow2;  ///< The squared distance at which a star's glow ends.
        Lattice lattice;
        Reach reach;
    };

    static void declare(auto& table) {
        table.pattern(name, "At most one star in each cell. The nearest one lights the point.");
        table.number("scale", &Params::scale, 1000, scale_range, "Cells for each unit");
        table.control("density", 0.001, {0, 1}, "The chance that a cell holds a star");
        table.number("falloff", &Params::falloff, 10, {0.01, 1e6}, "Higher gives smaller stars");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another arrangement");
        table.output("fac", "Brightness: 1 at a star's centre");
        table.output("temperature", "The star's temperature, from 3500 to 9500 K");
        table.derived("color", "fac ? blackbody(temperature) * fac : 0", "The star's light");
    }

    static void derive(Params& params, auto& setup) {
        params.lattice = setup.lattice("scale", {params.scale, params.scale, params.scale});
        params.glow2 = 14 * ln2 / params.falloff;
        params.reach = Reach::solid(sqrt(params.glow2));
    }

    template <class F>
    struct Feature {
        Vec3<F> corner;
        Vec3<F> centre;
        F chance;  ///< The star exists where the density is above this.
        F heat;
    };

    template <class F>
    struct State {
        F gap2 = largest_float;
        F heat = 0.0f;
    };

    TK_FN static int per_cell(const Params& /*params*/, float /*density*/) { return 1; }

    /// Over 2^32, a cell's `chance`.
    template <class U>
    TK_FN static U lot(const Params& params, Vec3<U> key) {
        return hash(seeded(key, params.seed));
    }

    template <class F>
    class Cell : HashedCell<Stars, F> {
    public:
        TK_FN Cell(const Params& pattern, Vec3<F> lowest_corner, F density)
            : HashedCell<Stars, F>(pattern, lowest_corner, density, pattern.seed),
              chance_(cell_noise(this->key)),
              occupied_(any(chance_ < density)) {}

        TK_FN int count() const { return occupied_ ? 1 : 0; }

        TK_FN Feature<F> feature(int /*n*/) const {
            return {this->corner, cell_noise3(this->key + Vec3<Word<F>>{7u, 111u, 19u}), chance_,
                    cell_noise(this->key + Word<F>(17u))};
        }

    private:
        F chance_;
        bool occupied_;
    };

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& star,
                                 const Bounds& bounds) {
        return star.chance < bounds.control &&
               bounds.meets_ball(star.corner, star.centre, params.reach.before.x);
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& star, const Point<F>& point,
                            State<F>& state) {
        const Vec3<F> away = (point.position - star.corner) - star.centre;
        const F gap2 = dot(away, away);
        const Mask<F> nearer = star.chance < point.control && gap2 < min(state.gap2, params.glow2);
        state.gap2 = select(nearer, gap2, state.gap2);
        state.heat = select(nearer, star.heat, state.heat);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& params, const Point<F>& /*point*/,
                                  const State<F>& state) {
        const Mask<F> lit = state.gap2 < params.glow2;
        if (!any(lit)) {
            return {0.0f, 0.0f};
        }
        return {select(lit, exp(min(state.gap2, params.glow2) * -params.falloff), 0.0f),
                select(lit, 3500.0f + state.heat * 6000.0f, 0.0f)};
    }
};

}  // namespace texkiln
