// Wears a terrain down by running water. Each kernel's item is a row.
//
// Water shares itself among a cell's lower neighbours, and moves one cell in each round. It cuts by
// the stream power law, and drops what it cannot carry, much as in Schott and others' "Terrain
// Amplification using Multi-scale Erosion" (2024). A cell only reads its neighbours' last state, so
// the order of the work cannot matter.
#pragma once

#include "kernels/team.h"
#include "kernels/tile.h"

namespace texkiln {

struct Terrain {
    /// The first plane of the sheet comes in as the height. The three leave as these.
    enum Result { change, flow, sediment, result_count };
    /// `height`, `water` and `load` come twice, for the state before a round and the one after.
    enum Plane { height, water, load, settled = 6, outflow, plane_count };

    float* sheet;
    float* planes;  ///< Each row has a column more at each end, and room for whole vectors.
    int columns, rows;
    bool wraps_across, wraps_down;

    TK_FN int items() const { return rows; }
    TK_FN int stride() const { return whole_patches(columns) + patch_side; }

protected:
    /// Past an edge that does not wrap, the edge goes on.
    TK_FN float* row(int plane, int y) const {
        const int own = wraps_down ? (y + rows) % rows : least(greatest(y, 0), rows - 1);
        return planes + static_cast<size_t>(plane * rows + own) * stride() + 1;
    }

    template <class Team>
    TK_FN void close_row(Team team, int plane, int y) const {
        float* const own = row(plane, y);
        team.synchronise();
        if (team.rank() == 0) {
            own[-1] = own[wraps_across ? columns - 1 : 0];
            own[columns] = own[wraps_across ? 0 : columns - 1];
        }
    }

    /// `visit(right, down, nearness)` gets each of the eight.
    template <class Visit>
    TK_FN static void for_each_neighbour(Visit visit) {
        TK_UNROLLED
        for (int i = 0; i < 9; ++i) {
            if (i != 4) {
                visit(i % 3 - 1, i / 3 - 1, i % 2 == 0 ? 0.70710678f : 1.0f);
            }
        }
    }

    /// How much water a slope draws. A high power gathers it into streams.
    template <class F>
    TK_FN static F pull(F slope) {
        const F downhill = max(slope, F(0.0f)) * 256.0f;
        return downhill * downhill * (downhill * downhill);
    }
};

struct StartErosion : Terrain {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (int x = team.rank(); x < columns; x += Team::size) {
            row(height, y)[x] = clamp(sheet[y * columns + x], -1e6f, 1e6f);
        }
        close_row(team, height, y);
    }
};

/// Finds the reciprocal of each cell's whole pull downhill.
struct ShareWater : Terrain {
    int from;  ///< 0 or 3.

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        const std::array<const float*, 3> heights{row(from, y - 1), row(from, y), row(from, y + 1)};
        for_each_vector(team, columns, [&](int x) TK_INLINE {
            const F own = load_lanes<F>(heights[1] + x);
            F total = 1e-20f;
            for_each_neighbour([&](int right, int down, float nearness) TK_INLINE {
                total =
                    total + pull((own - load_lanes<F>(heights[down + 1] + x + right)) * nearness);
            });
            store(1.0f / total, row(outflow, y) + x);
        });
        close_row(team, outflow, y);
    }
};

struct ErodeOnce : Terrain {
    int from;
    float
        hardness;  ///< The square root of the water at which a stream cuts as fast as it ever does.
    float rate;    ///< The share of the drop to the lowest neighbour that it then cuts.

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        const int to = 3 - from;
        const std::array<const float*, 3> near{row(0, y - 1), row(0, y), row(0, y + 1)};
        const ptrdiff_t plane_size = static_cast<ptrdiff_t>(rows) * stride();
        for_each_vector(team, columns, [&](int x) TK_INLINE {
            const auto read = [&](int plane, int right, int down) TK_INLINE {
                return load_lanes<F>(near[down + 1] + plane * plane_size + x + right);
            };
            const F own = read(from, 0, 0);
            F gathered = 1.0f;
            F carried = 0.0f;
            F drop = 0.0f;
            F rise = 0.0f;
            F around = 0.0f;
            for_each_neighbour([&](int right, int down, float nearness) TK_INLINE {
                const F slope = (read(from, right, down) - own) * nearness;
                const F share = pull(slope) * read(outflow, right, down);
                gathered = gathered + share * read(from + water, right, down);
                carried = carried + share * read(from + load, right, down);
                drop = max(-slope, drop);
                rise = max(slope, rise);
                around = around + slope;
            });
            carried = carried + select(drop > 0.0f, F(0.0f),
                                       read(from + load, 0, 0));  // a pit keeps its load
            const F power = sqrt(gathered) / hardness;
            const F cut = rate * min(power, F(1.0f)) * drop;
            const F dropped = min(
                0.15f * max(carried - 5.0f * rate * hardness * power * drop, F(0.0f)), 0.3f * rise);
            // A little creep keeps a gully's banks from standing as walls.
            store(own - cut + dropped + 0.012f * rate * around, row(to, y) + x);
            store(gathered, row(to + water, y) + x);
            store(carried + cut - dropped, row(to + load, y) + x);
            store(max(read(settled, 0, 0) + dropped - cut, F(0.0f)), row(settled, y) + x);
        });
        for (int plane = to; plane < to + 3; ++plane) {
            close_row(team, plane, y);
        }
    }
};

struct FinishErosion : Terrain {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (int x = team.rank(); x < columns; x += Team::size) {
            float* const out = sheet + (y * columns + x);
            out[0] = row(height, y)[x] - clamp(out[0], -1e6f, 1e6f);
            out[static_cast<size_t>(flow) * rows * columns] = row(water, y)[x];
            out[static_cast<size_t>(sediment) * rows * columns] = row(settled, y)[x];
        }
    }
};

}  // namespace texkiln
