// Scatter patterns: features live in the cells of a lattice and affect the points near them.
//
// Such a pattern has these members, from which each driver builds its own kind of search:
//   Feature<F>, State<F>   a feature (floats only), and what a point has met so far
//   Cell<F>                which features a cell holds: count(), then feature(n) for rising n
//   per_cell               the most that a cell can hold
//   touches                whether a feature can affect any point in some bounds
//   apply                  a feature's effect on a point
//   finish                 the outputs
// and optionally `settled`, true once no later feature can matter. `in_cases(params, work)` may
// call `work(params)` from one branch for each case that deserves a loop of its own. A
// `NearestPattern` has a second pass, `refine`, which output `refined_output` needs.
//
// Features are applied in order of cell (x slowest, z fastest) and then of n. One that does not
// reach a point must leave its state alone to the bit, so that culling never shows.
#pragma once

#include <algorithm>

#include "kernels/patterns/pattern.h"

namespace texkiln {

/// Added to distances when culling, in cells, to cover rounding.
inline constexpr float cull_slack = 1.0f / 256;

/// A box around some located points, and their largest control value.
struct Bounds {
    Vec3<float> low, high;
    float control;

    TK_FN bool holds(const Bounds& other) const {
        const Vec3<float> room = min(other.low - low, high - other.high);
        return min(min(room.x, room.y), min(room.z, control - other.control)) >= 0;
    }

    /// The box's centre, seen from `origin`.
    template <class F>
    TK_FN Vec3<F> centre_from(Vec3<F> origin) const {
        return ((splat<F>(low) - origin) + (splat<F>(high) - origin)) * 0.5f;
    }

    TK_FN Vec3<float> half_size() const { return (high - low) * 0.5f; }

    /// Whether the box meets a ball whose centre is `origin + offset`.
    template <class F>
    TK_FN Mask<F> meets_ball(Vec3<F> origin, Vec3<F> offset, float radius) const {
        const Vec3<F> below = (splat<F>(low) - origin) - offset;
        const Vec3<F> above = offset - (splat<F>(high) - origin);
        const Vec3<F> gap = max(max(below, above), splat<F>({0, 0, 0}));
        return dot(gap, gap) < (radius + cull_slack) * (radius + cull_slack);
    }
};

/// A box of cells. Each lane has its own first corner, and all share the size.
template <class F>
struct CellRange {
    Vec3<F> first;
    Vec3<float> size;

    TK_FN float count() const { return size.x * size.y * size.z; }

    /// The corner of cell `index`, in the order of application. Exact for ranges of < 2^21 cells.
    template <class G>
    TK_FN Vec3<G> corner(G index) const {
        const G column = floor((index + 0.5f) * (1.0f / size.z));
        const G x = floor((column + 0.5f) * (1.0f / size.y));
        return splat<G>(first) + Vec3<G>{x, column - x * size.y, index - column * size.z};
    }
};

/// How far from its cell a feature has an effect.
struct Reach {
    Vec3<float> before;  ///< Below the cell's lowest corner.
    Vec3<float> after;   ///< Above the cell's highest corner.
    Vec3<float> cells;   ///< The neighbours that a lone point searches on each side.

    /// The distance is measured in a straight line from any point of the cell.
    TK_FN static Reach solid(float distance) {
        const Vec3<float> all{distance, distance, distance};
        return {all, all, {ceiling(distance), ceiling(distance), ceiling(distance)}};
    }

    TK_FN static Reach flat(float distance) {
        const Vec3<float> plane{distance, distance, 0};
        return {plane, plane, {ceiling(distance), ceiling(distance), 0}};
    }

    TK_FN bool is_solid() const { return cells.z > 0; }

    TK_FN float neighbour_count() const {
        return (2 * cells.x + 1) * (2 * cells.y + 1) * (2 * cells.z + 1);
    }
};

/// The base of patterns whose Params have a `lattice` and a `reach`.
struct LatticeScatter {
    template <class Params, class F>
    TK_FN static Point<F> locate(const Params& params, const Point<F>& point) {
        return {params.lattice.locate(point.position), point.control};
    }

    template <class Params, class F>
    TK_FN static CellRange<F> neighbours(const Params& params, const Point<F>& point) {
        const Vec3<float> cells = params.reach.cells;
        return {floor(point.position) - splat<F>(cells), cells * 2.0f + 1.0f};
    }

    /// The cells whose features may touch the bounds, among those that its points would search.
    template <class Params>
    TK_FN static CellRange<float> cells(const Params& params, const Bounds& bounds) {
        const Reach& reach = params.reach;
        const Vec3<float> low = floor(bounds.low);
        const Vec3<float> high = floor(bounds.high);
        const Vec3<float> down = floor(bounds.low - low - reach.after - cull_slack);
        const Vec3<float> up = floor(bounds.high - high + reach.before + cull_slack);
        const Vec3<float> first = low + max(down, reach.cells * -1.0f);
        return {first, high + min(up, reach.cells) - first + 1.0f};
    }
};

/// The base of a pattern's `Cell`, where the features are drawn from the cell's hash key.
template <class P, class F>
struct HashedCell {
    TK_FN HashedCell(const typename P::Params& pattern, Vec3<F> lowest_corner, F /*control*/,
                     int seed = 0)
        : params(pattern), corner(lowest_corner), key(seeded(params.lattice.key(corner), seed)) {}

    TK_FN int count() const { return P::per_cell(params, 0); }

    const typename P::Params& params;
    Vec3<F> corner;
    Vec3<Word<F>> key;
};

template <class P>
concept ScatterPattern = requires {
    typename P::template Feature<float>;
};

/// Room for either a feature or a cell.
template <class P>
inline constexpr size_t lane_bytes = std::max(sizeof(typename P::template Feature<float>),
                                              sizeof(typename P::template Cell<float>));

/// Most of its cells are empty, and finding that is far cheaper than building a feature.
/// A feature is a ball around `corner + centre`, and its radius is the reach. A cell holds one only
/// if `lot(params, key)`, as a share of 2^32, rounds to less than the control.
template <class P>
concept SparsePattern = P::is_sparse;

/// Whether a pattern's `apply` is one long chain of dependent operations.
template <class P>
concept ChainedPattern = P::is_chained;

/// Where there is no feature, each of its first three outputs depends on that coordinate alone.
/// Other patterns' outputs depend on nothing there.
template <class P>
concept WarpingPattern = P::warps_position;

/// Only the two sites nearest a point matter to `apply`, and the second only to the outputs that
/// `second_site_outputs` has bits for. Only the `edges_kept` nearest edges of the nearest site's
/// cell matter to `refine`, in any order, and none from a site past `refining_reach(state)`.
template <class P>
concept NearestPattern = P::takes_nearest;

/// The number of passes over the features, given a bit for each output that is wanted.
template <class P>
TK_FN int pass_count(unsigned wanted) {
    if constexpr (NearestPattern<P>) {
        return (wanted >> P::refined_output & 1) != 0 ? 2 : 1;
    } else {
        return 1;
    }
}

template <class P, class F>
TK_FN void apply_in_pass(int pass, const typename P::Params& params,
                         const typename P::template Feature<F>& feature, const Point<F>& point,
                         typename P::template State<F>& state) {
    if constexpr (NearestPattern<P>) {
        if (pass == 1) {
            P::refine(params, feature, point, state);
            return;
        }
    }
    P::apply(params, feature, point, state);
}

/// Whether listing the features of `visited` cells of a box beats a search by each of `points`.
TK_FN bool worth_gathering(const CellRange<float>& box, float visited, float neighbours,
                           int points) {
    return visited < neighbours * static_cast<float>(points) && box.count() < 0x1p21f;
}

template <class P, class F>
TK_FN void search_cell(int pass, const typename P::Params& params, Vec3<F> corner,
                       const Point<F>& point, typename P::template State<F>& state) {
    typename P::template Cell<F> cell(params, corner, point.control);
    const int count = cell.count();
    for (int n = 0; n < count; ++n) {
        apply_in_pass<P>(pass, params, cell.feature(n), point, state);
        if constexpr (requires { P::settled(params, state); }) {
            if (all(P::settled(params, state))) {
                return;
            }
        }
    }
}

/// Each lane searches its own neighbour cells, as a shader would. The point is located already.
template <class P, class F>
TK_FN Values<F> search(const typename P::Params& params, const Point<F>& point, int passes) {
    const CellRange<F> cells = P::neighbours(params, point);
    typename P::template State<F> state;
    for (int pass = 0; pass < passes; ++pass) {
        // Cell numbers are small whole floats, so the counters are exact.
        for (Vec3<float> step{0, 0, 0}; step.x < cells.size.x; step.x += 1) {
            for (step.y = 0; step.y < cells.size.y; step.y += 1) {
                for (step.z = 0; step.z < cells.size.z; step.z += 1) {
                    search_cell<P>(pass, params, cells.first + splat<F>(step), point, state);
                }
            }
        }
    }
    return P::finish(params, point, state);
}

}  // namespace texkiln
