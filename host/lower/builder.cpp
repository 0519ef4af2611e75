// What nodes and functions build with.
#include "host/lower/builder.h"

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

/// Filters wrap wherever the image does, if a whole number of texels lies between its seams.
Grid texel_grid(const Settings& settings, bool is_tileable) {
    const auto axis = [](double start, double density, bool repeats) {
        const bool wraps = repeats && std::abs(density) < 0x1p24 && is_nearly_whole(density);
        return GridAxis{start, density,
                        wraps ? static_cast<int>(std::lround(std::abs(density))) : 0};
    };
    const Window& window = settings.window;
    const bool is_round = settings.projection == Projection::latlong;
    return {axis(window.u0, settings.width / window.width(), is_tileable || is_round),
            axis(window.v1, -settings.height / window.height(), is_tileable && !is_round)};
}

}  // namespace

Builder::Builder(const Settings& bake_settings, Assets& shared_assets, const Surface& bake_surface)
    : settings(bake_settings),
      assets(shared_assets),
      surface(bake_surface),
      texels(texel_grid(settings, settings.tileable)),
      graph(settings.passes),
      tiling(graph, column_drift(settings), row_drift(settings)) {
    if (settings.tileable && settings.slices > 0) {
        tiling.declare(view("z", settings.z).term(0), {.z = 1});
    }
    if (settings.loop) {
        tiling.declare(view("time", settings.time).term(0), {.time = *settings.loop});
    }
}

bool Builder::is_image(const Frame& frame) const {
    return !frame.is_sparse && (frame.tile == Frame::Tile::along_uvs
                                    ? frame.grid == repeating_texels()
                                    : frame.grid == texels && frame.flat_for == nullptr);
}

Grid Builder::repeating_texels() const { return texel_grid(settings, true); }

Value Builder::surface_vector(SurfacePlane first) {
    return Value::compose(ValueKind::vector, {surface_number(first), surface_number(first, 1),
                                              surface_number(first, 2)});
}

Value Builder::surface_weight() {
    return apply(Op::max, {surface_number(SurfacePlane::coverage),
                           surface_number(SurfacePlane::filled) * 0x1p-20});
}

Value Builder::seeded_hash(const Value& a, const Value& b, const Value& c, int seed) {
    const Value bits = Value::of_term(
        graph,
        graph.parameter("a seed", std::bit_cast<float>(settings.varied(seed)), Binding::view));
    const auto integer = [](const Value& whole) { return apply(Op::to_int, {whole}); };
    return apply(Op::hash3, {integer(a), integer(b), apply(Op::hash3, {integer(c), bits, bits})});
}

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
        const std::string subject =
            fmt::format("{}: {} ", user_author(graph.author).label, parameter);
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

void Builder::warn(const std::string& message) {
    if (std::ranges::count(warnings, message) == 0) {
        warnings.push_back(message);
    }
}

void Builder::note(const std::string& message) {
    if (std::ranges::count(notes, message) == 0) {
        notes.push_back(message);
    }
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
