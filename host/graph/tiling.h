// Proves that a recipe repeats, and finds the period that each pattern needs for it to.
//
// Every term has a drift: what it gains when u, v or a volume's z grows by 1, or a loop's time by
// its length. A term with none repeats. A position that drifts steadily, warped or not, makes a
// pattern repeat if the pattern's lattice wraps after just that distance.
#pragma once

#include "host/graph/graph.h"

namespace texkiln {

struct Drift {
    double u = 0, v = 0;
    /// The author of the first term whose change is not a steady gain.
    std::optional<int> broken_by = {};
    double z = 0, time = 0;

    std::array<double, 4> gains() const { return {u, v, z, time}; }
    bool repeats() const;
    /// The longest distance of which all gains are whole multiples: 0 if there is no drift.
    std::optional<double> common_step() const;
};

class Tiling {
public:
    /// `column` and `row` are the drifts of those sources. With none, everything repeats.
    Tiling(const Graph& graph, Drift column, Drift row)
        : graph_(graph), column_(column), row_(row) {}

    Drift drift(TermId id);

    /// States the drift of a pattern's output, which the analysis cannot see into.
    void declare(TermId id, Drift drift);

private:
    Drift derive(const Term& term) const;
    /// The value of a term that is the same in every repeat.
    std::optional<float> constant(TermId id) const;
    Drift out_of_loop(const Term& result) const;
    std::optional<Drift> through(const Term& term) const;

    const Graph& graph_;
    Drift column_, row_;
    bool has_drift_ = !column_.repeats() || !row_.repeats();
    std::vector<Drift> drifts_;
};

/// Whether a number is whole, but for the rounding of the floats that it came from.
bool is_nearly_whole(double number);

}  // namespace texkiln
