// Cellular noise (Worley, 1996), with the true distance to a cell's edge.
#pragma once

#include "kernels/math/hash.h"
#include "kernels/patterns/scatter.h"

namespace texkiln {

struct VoronoiCells;

struct Voronoi : LatticeScatter {
    static constexpr const char* name = "voronoi";

    /// Sites this many cells away or more are ignored. The nearest is always closer.
    static constexpr float horizon = 2;
    static constexpr int refined_output = 2;
    static constexpr bool takes_nearest = true;
    static constexpr unsigned second_site_outputs = 1u << 1;
    static constexpr int edges_kept = 1;

    struct Params {
        float scale;
        float jitter;
        int dimensions;
        int seed;
        float rounding;
        Lattice lattice;
        Reach reach;
    };

    static void declare(auto& table) {
        table.pattern(name, "Cells around scattered sites. Distances are in cells, up to 2.");
        table.number("scale", &Params::scale, 8, scale_range, "Cells for each unit");
        table.number("jitter", &Params::jitter, 1, {0, 1}, "0 gives a regular grid");
        table.integer("dimensions", &Params::dimensions, 3, {2, 3},
                      "2 ignores z, and is faster and more even on a plane");
        table.integer("seed", &Params::seed, 0, seed_range, "Picks another arrangement");
        table.number("rounding", &Params::rounding, 0.25, {0, 2},
                     "How far the corners of `rounded` are cut, in cells");
        table.output("f1", "The distance to the nearest site");
        table.output("f2", "The distance to the second nearest site");
        table.output("edge", "The distance to the cell's edge");
        table.output("random", "A number in 0..1 for each cell");
        table.derived("fac", "f1", "The same as f1");
        table.derived("color", "hsv(random, 0.7, 0.9 - 0.5 * f1) * smoothstep(0.01, 0.03, edge)",
                      "Stained glass");
        table.template continue_with<VoronoiCells>();
        table.site_output("centre", "The position of the cell's site");
        table.output("rounded", "The distance to the edge of the cell with its corners rounded");
    }

    static void derive(Params& params, auto& setup) {
        const bool solid = params.dimensions == 3;
        params.lattice =
            setup.lattice("scale", {params.scale, params.scale, solid ? params.scale : 0});
        params.reach = solid ? Reach::solid(horizon) : Reach::flat(horizon);
    }

    template <class F>
    struct Feature {
        Vec3<F> corner;
        Vec3<F> site;
        F random;
    };

    template <class F>
    struct State {
        F first2 = horizon * horizon;
        F second2 = horizon * horizon;
        F edge = horizon;
        F random = 0.0f;
        Vec3<F> nearest{0.0f, 0.0f, 0.0f};
    };

    TK_FN static int per_cell(const Params& /*params*/, float /*control*/) { return 1; }

    template <class F>
    struct Cell : HashedCell<Voronoi, F> {
        using HashedCell<Voronoi, F>::HashedCell;

        TK_FN Feature<F> feature(int /*n*/) const {
            const Vec3<Word<F>> own_key = seeded(this->key, this->params.seed);
            const Vec3<F> site = (cell_noise3(own_key) - 0.5f) * this->params.jitter + 0.5f;
            return {this->corner,
                    {site.x, site.y, this->params.dimensions == 3 ? site.z : F(0.0f)},
                    cell_noise(own_key)};
        }
    };

    template <class F>
    TK_FN static Mask<F> touches(const Params& /*params*/, const Feature<F>& cell,
                                 const Bounds& bounds) {
        return bounds.meets_ball(cell.corner, cell.site, horizon);
    }

    /// In two dimensions, every z is 0.
    template <class F>
    TK_FN static F length2(const Params& params, Vec3<F> way) {
        if constexpr (!std::same_as<F, float>) {
            if (params.dimensions == 2) {
                return dot(way.xy(), way.xy());
            }
        }
        return dot(way, way);
    }

    template <class F>
    TK_FN static void apply(const Params& params, const Feature<F>& cell, const Point<F>& point,
                            State<F>& state) {
        const Vec3<F> toward = cell.site - (point.position - cell.corner);
        const F gap2 = length2(params, toward);
        const Mask<F> nearer = gap2 < state.first2;
        state.second2 = min(max(gap2, state.first2), state.second2);
        state.first2 = min(gap2, state.first2);
        state.random = select(nearer, cell.random, state.random);
        state.nearest = select(nearer, toward, state.nearest);
    }

    /// The plane midway to a site is at least half as far as that site is beyond the nearest.
    template <class F>
    TK_FN static F refining_reach(const State<F>& state) {
        return sqrt(state.first2) + state.edge * 2.0f;
    }

    /// With the nearest site known, the edge is the nearest plane midway to another site.
    template <class F>
    TK_FN static void refine(const Params& params, const Feature<F>& cell, const Point<F>& point,
                             State<F>& state) {
        const Vec3<F> toward = cell.site - (point.position - cell.corner);
        const F gap2 = length2(params, toward);
        const F apart = sqrt(length2(params, toward - state.nearest));
        // The nearest site itself gives NaN, which `min` passes over.
        const F edge = (gap2 - state.first2) / (apart * 2.0f);
        state.edge = select(gap2 < horizon * horizon, min(edge, state.edge), state.edge);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& /*params*/, const Point<F>& /*point*/,
                                  const State<F>& state) {
        return {sqrt(state.first2), sqrt(state.second2), state.edge, state.random};
    }
};

/// Voronoi's other outputs, for which one call has no room.
struct VoronoiCells : LatticeScatter {
    static constexpr const char* name = "voronoi_cells";
    static constexpr float horizon = Voronoi::horizon;
    static constexpr int refined_output = 3;
    static constexpr bool takes_nearest = true;
    static constexpr unsigned second_site_outputs = 0;
    static constexpr int edges_kept = 3;

    using Params = Voronoi::Params;
    template <class F>
    using Feature = Voronoi::Feature<F>;
    template <class F>
    using Cell = Voronoi::Cell<F>;

    template <class F>
    struct State {
        F first2 = horizon * horizon;
        Vec3<F> site{0.0f, 0.0f, 0.0f};
        Vec3<F> edges{horizon, horizon, horizon};  ///< The nearest three, in order.
    };

    TK_FN static int per_cell(const Params& /*params*/, float /*control*/) { return 1; }

    template <class F>
    TK_FN static Mask<F> touches(const Params& params, const Feature<F>& cell,
                                 const Bounds& bounds) {
        return Voronoi::touches(params, cell, bounds);
    }

    template <class F>
    TK_FN static void apply(const Params& /*params*/, const Feature<F>& cell, const Point<F>& point,
                            State<F>& state) {
        const Vec3<F> toward = cell.site - (point.position - cell.corner);
        state.site =
            select(dot(toward, toward) < state.first2, cell.corner + cell.site, state.site);
        state.first2 = min(dot(toward, toward), state.first2);
    }

    template <class F>
    TK_FN static void refine(const Params& /*params*/, const Feature<F>& cell,
                             const Point<F>& point, State<F>& state) {
        const Vec3<F> toward = cell.site - (point.position - cell.corner);
        const F gap2 = dot(toward, toward);
        const F apart = length(cell.corner + cell.site - state.site);
        const F edge = select(gap2 < horizon * horizon && apart > 0.0f,
                              (gap2 - state.first2) / (apart * 2.0f), F(horizon));
        const auto [first, second, third] = state.edges;
        state.edges = {min(edge, first), min(max(edge, first), second),
                       min(max(edge, second), third)};
    }

    /// `refine` subtracts sites far from the origin, where that rounds coarsely.
    template <class F>
    TK_FN static F refining_reach(const State<F>& state) {
        return (sqrt(state.first2) + state.edges.z * 2.0f) + length(state.site) * 0x1p-19f;
    }

    /// A minimum that is smooth, and less, where its arguments are within `width` of each other.
    template <class F>
    TK_FN static F rounded_min(F a, F b, float width) {
        const F overlap = max(width - abs(a - b), 0.0f);
        return min(a, b) - overlap * overlap * (0.25f / max(width, 1e-9f));
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& params, const Point<F>& /*point*/,
                                  const State<F>& state) {
        const Vec3<float> scale = params.lattice.scale;
        const auto [first, second, third] = state.edges;
        return {state.site.x / scale.x, state.site.y / scale.y,
                state.site.z / (scale.z == 0 ? 1.0f : scale.z),
                rounded_min(first, rounded_min(second, third, params.rounding), params.rounding)};
    }
};

}  // namespace texkiln
