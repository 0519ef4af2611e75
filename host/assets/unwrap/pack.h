// Packs charts into the unit square.
#pragma once

#include <span>

#include "host/assets/unwrap/chart.h"

namespace texkiln {

/// Turns the charts by quarter turns, moves them, and scales them all alike.
struct Packing {
    struct Place {
        int quarter_turns;
        Vec2<double> corner;
    };

    double scale = 0;  ///< It is 0 if they do not fit at any scale.
    std::vector<Place> places = {};

    Vec2<double> uv_of(const Chart& chart, size_t number, uint32_t vertex) const;
};

/// The largest packing that was found with `gap` between charts, and half of that at the edges.
/// The charts come largest first.
Packing pack(std::span<const Chart> charts, double gap);

}  // namespace texkiln
