// Shades a branching skeleton in the unit square, which the host grows by space colonisation
// (Runions, Lane and Prusinkiewicz, 2007).
#pragma once

#include "kernels/patterns/bins.h"

namespace texkiln {

/// The stretch of a branch between two nodes. Each pair of values is for its start and its end.
struct Internode {
    Vec2<float> start, end;
    Vec2<float> radius;
    Vec2<float> along;
};

struct Branches : LatticeScatter {
    static constexpr const char* name = "branches";

    enum class Region : int { disc, square, leaf };

    /// What decides the skeleton.
    struct Growth {
        int attractors;
        Region region;
        float root_x, root_y;
        float stem;
        int buds;
        float internode;
        float influence;
        float kill;
        float tropism_x, tropism_y;
        float width;
        float taper;
        int seed;
    };

    struct Params : Growth {
        const Internode* internodes;
        int count;
        float widest, longest;
        Lattice lattice;
        Reach reach;
        Bins bins;
    };

    static void declare(auto& table) {
        table.pattern(name, "Veins, roots, cracks or a tree, grown toward scattered points.");
        table.integer("attractors", &Growth::attractors, 3000, {1, 2e6},
                      "The points to grow toward; more give finer branches");
        table.choice("region", &Growth::region, {"disc", "square", "leaf"}, "Where they lie");
        table.number("root_x", &Growth::root_x, 0.5, {0, 1}, "Where growth starts");
        table.number("root_y", &Growth::root_y, 0.02, {0, 1}, "Where growth starts");
        table.number("stem", &Growth::stem, 0, {0, 1}, "A straight trunk, grown upward first");
        table.integer("buds", &Growth::buds, 8, {1, 10000},
                      "The places on that trunk that may branch");
        table.number("internode", &Growth::internode, 0.35, {0.05, 10},
                     "The length of a step, in mean attractor spacings");
        table.number("influence", &Growth::influence, 6, {0.5, 200},
                     "How far an attractor pulls, in spacings");
        table.number("kill", &Growth::kill, 0.6, {0.05, 100},
                     "How near a branch must come to remove one, in spacings");
        table.number("tropism_x", &Growth::tropism_x, 0, {-0.7, 0.7}, "A steady sideways pull");
        table.number("tropism_y", &Growth::tropism_y, 0, {-0.7, 0.7}, "A steady upward pull");
        table.number("width", &Growth::width, 0.012, {1e-5, 0.1}, "The trunk's radius");
        table.number("taper", &Growth::taper, 2.6, {1, 16},
                     "The pipe model's exponent; higher gives thicker twigs");
        table.integer("seed", &Growth::seed, 0, seed_range, "Picks another skeleton");
        table.output("fac", "1 on a branch's axis, falling to 0 at its edge");
        table.output("along", "0 at the root, 1 at the farthest tip");
        table.derived(
            "color",
            "mix(rgb(0.85, 0.82, 0.74), mix(rgb(0.06, 0.03, 0.015), rgb(0.05, 0.16, 0.02), "
            "along), smoothstep(0, 0.3, fac))",
            "A tree on paper");
    }

    static void derive(Params& params, auto& setup) {
        setup.require_periodic_position();
        setup.load(params);
        // An internode is binned by its midpoint. Cells half its reach wide keep searches tight.
        const float reach = params.widest + params.longest / 2;
        const float side = floor(clamp(2 / reach, 1.0f, 1024.0f));
        params.lattice = {{side, side, 0}, {0, 0, 0}};
        params.reach = Reach::flat(reach * side + cull_slack);
        setup.limit_work(36.0 * params.count / (side * side));
    }

    /// An internode, in cells.
    template <class F>
    struct Feature {
        Segment<F> axis;
        Vec2<F> radius;
        Vec2<F> along;
    };

    template <class F>
    struct State {
        F height2 = 0.0f;
        F fac = 0.0f;
        F along = 0.0f;
    };

    struct Source {
        const Internode* internodes;
        float side;

        TK_FN Feature<float> feature(uint32_t index) const {
            const Internode& internode = internodes[index];
            const Vec2<float> span = (internode.end - internode.start) * side;
            return {Segment<float>::from(internode.start * side, span), internode.radius * side,
                    internode.along};
        }

        TK_FN Vec3<float> corner(const Feature<float>& internode) const {
            const Vec2<float> middle = internode.axis.start + internode.axis.span * 0.5f;
            return clamp(floor(Vec3<float>{middle.x, middle.y, 0}), 0.0f, side - 1);
        }
    };

    static void prepare(Params& params, auto& tables) {
        const float side = params.lattice.scale.x;
        const Source source{tables.share(params.internodes, params.count), side};
        params.bins = tables.bin(source, params.count, {side, side, 1});
        params.internodes = nullptr;
    }

    TK_FN static int per_cell(const Params& params, float /*control*/) {
        return params.bins.fullest;
    }

    template <class F>
    using Cell = BinnedCell<Feature, F>;

    template <class F>
    TK_FN static Mask<F> touches(const Params& /*params*/, const Feature<F>& internode,
                                 const Bounds& bounds) {
        const F radius = max(internode.radius.x, internode.radius.y);
        const F limit = radius + (length(bounds.half_size()) * 1.001f + cull_slack);
        const Vec2<F> centre = splat<F>((bounds.low + bounds.high) * 0.5f).xy();
        return radius > 0.0f && internode.axis.nearest(centre).gap2 < limit * limit;
    }

    /// Branches are round tubes and the highest shows, so a twig sinks into its trunk.
    template <class F>
    TK_FN static void apply(const Params& /*params*/, const Feature<F>& internode,
                            const Point<F>& point, State<F>& state) {
        const auto nearest = internode.axis.nearest(point.position.xy());
        const F radius = lerp(internode.radius.x, internode.radius.y, nearest.t);
        const F height2 = radius * radius - nearest.gap2;
        const Mask<F> higher = height2 > state.height2;
        if (!any(higher)) {
            return;
        }
        state.height2 = select(higher, height2, state.height2);
        state.fac = select(higher, max(1.0f - sqrt(nearest.gap2) / radius, 0.0f), state.fac);
        state.along =
            select(higher, lerp(internode.along.x, internode.along.y, nearest.t), state.along);
    }

    template <class F>
    TK_FN static Values<F> finish(const Params& /*params*/, const Point<F>& /*point*/,
                                  const State<F>& state) {
        return {state.fac, state.along};
    }
};

}  // namespace texkiln
