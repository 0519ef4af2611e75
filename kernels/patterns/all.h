// The list of patterns. Drivers and the recipe compiler know them only through it.
#pragma once

#include <tuple>
#include <utility>

#include "kernels/filters/resample.h"
#include "kernels/filters/stencils.h"
#include "kernels/patterns/branches.h"
#include "kernels/patterns/dots.h"
#include "kernels/patterns/image.h"
#include "kernels/patterns/knots.h"
#include "kernels/patterns/noise.h"
#include "kernels/patterns/outline.h"
#include "kernels/patterns/sprinkles.h"
#include "kernels/patterns/stars.h"
#include "kernels/patterns/table.h"
#include "kernels/patterns/tenprint.h"
#include "kernels/patterns/voronoi.h"
#include "kernels/patterns/wiggles.h"

namespace texkiln {

using Patterns =
    std::tuple<Dots, Knots, Sprinkles, Wiggles, Stars, TenPrint, Noise, Voronoi, Branches, Image,
               VoronoiCells, Lookup, Shrink, Convolve, Nearest, Horizon, TableEntry, Outline>;

inline constexpr int pattern_count = std::tuple_size_v<Patterns>;

/// Calls `visitor(P{})` for the pattern at `index` in the list.
template <int First = 0, class Visitor>
void visit_pattern(int index, Visitor&& visitor) {
    if (index == First) {
        visitor(std::tuple_element_t<First, Patterns>{});
    } else if constexpr (First + 1 < pattern_count) {
        visit_pattern<First + 1>(index, std::forward<Visitor>(visitor));
    }
}

/// A pattern's index in the list.
template <class P, int First = 0>
constexpr int pattern_index() {
    if constexpr (std::same_as<P, std::tuple_element_t<First, Patterns>>) {
        return First;
    } else {
        return pattern_index<P, First + 1>();
    }
}

/// A pattern at one point, with no help from its neighbours. `wanted` has a bit for each output.
template <class P>
TK_FN Values<float> evaluate_alone(const typename P::Params& params, const Point<float>& point,
                                   unsigned wanted) {
    if constexpr (ScatterPattern<P>) {
        return search<P>(params, P::locate(params, point), pass_count<P>(wanted));
    } else {
        return P::evaluate(params, point);
    }
}

}  // namespace texkiln
