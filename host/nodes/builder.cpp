// What nodes and functions build with.
#include "host/nodes/builder.h"

#include <fmt/core.h>

#include <algorithm>

namespace texkiln {
namespace {

Drift column_drift(const Settings& settings) {
    return {settings.tileable ? settings.width / settings.window.width() : 0, 0};
}

/// A lat-long image ends at its poles, so it never repeats in v.
Drift row_drift(const Settings& settings) {
    const bool repeats = settings.tileable && settings.projection == Projection::plane;
    return {0, repeats ? -settings.height / settings.window.height() : 0};
}

}  // namespace

Builder::Builder(const Settings& bake_settings, Assets& shared_assets)
    : settings(bake_settings),
      assets(shared_assets),
      tiling(graph, column_drift(settings), row_drift(settings)) {}

std::optional<Lattice> Builder::fit_lattice(const Value& position, std::string_view parameter,
                                            Vec3<float> scale, int multiple) {
    std::array<float, 3> scales{scale.x, scale.y, scale.z};
    std::array<float, 3> periods{};
    for (int axis = 0; axis < 3; ++axis) {
        const std::optional<double> step =
            scales[axis] == 0 ? 0 : tiling.drift(position.term(axis)).common_step();
        if (!step) {
            return std::nullopt;
        }
        const double cells = *step * scales[axis];
        if (cells == 0 || cells > lattice_extent) {
            continue;
        }
        const double period = std::max(std::round(cells / multiple), 1.0) * multiple;
        periods[axis] = static_cast<float>(period);
        if (is_nearly_whole(cells) && std::round(cells) == period) {
            continue;
        }
        const std::string subject = fmt::format("{}: {} ", authors[graph.author].label, parameter);
        if (std::none_of(notes.begin(), notes.end(),
                         [&](const std::string& note) { return note.starts_with(subject); })) {
            notes.push_back(
                fmt::format("{}was rounded so that it tiles: a frequency of {:g} became {:g}",
                            subject, scales[axis], period / *step));
        }
        scales[axis] = static_cast<float>(period / *step);
    }
    return Lattice{{scales[0], scales[1], scales[2]}, {periods[0], periods[1], periods[2]}};
}

Drift Builder::blame(const Value& inputs) {
    for (const TermId term : inputs.terms) {
        if (tiling.drift(term).broken_by) {
            return tiling.drift(term);
        }
    }
    return {0, 0, graph.author};
}

}  // namespace texkiln
