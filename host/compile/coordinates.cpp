// Where a sample is: its u and v, and the position and normal that they stand for.
#include "host/compile/coordinates.h"

#include <fmt/core.h>

#include <numbers>
#include <numeric>

#include "host/graph/shading.h"
#include "host/mesh/surface_plane.h"

namespace texkiln {
namespace {

Value source(Builder& builder, int index) {
    return Value::of_term(builder.graph, builder.graph.source(index));
}

Value surface_vector(Builder& builder, SurfacePlane first) {
    const int index = first_plane_source + static_cast<int>(first);
    return Value::compose(ValueKind::vector, {source(builder, index), source(builder, index + 1),
                                              source(builder, index + 2)});
}

Value surface_number(Builder& builder, SurfacePlane plane) {
    return source(builder, first_plane_source + static_cast<int>(plane));
}

void declare_steps(Builder& builder, const Value& position) {
    const Value right = surface_vector(builder, SurfacePlane::step_right);
    const Value up = apply(Op::negate, {surface_vector(builder, SurfacePlane::step_down)});
    for (Derivatives* const derivatives : {&builder.derivatives, &builder.smooth_derivatives}) {
        for (int axis = 0; axis < 3; ++axis) {
            derivatives->declare(position.term(axis), Derivatives::rightward, right.term(axis));
            derivatives->declare(position.term(axis), Derivatives::upward, up.term(axis));
        }
    }
}

Value latlong_direction(const Value& u, const Value& v) {
    const Value longitude = (0.5 - u) * (2 * std::numbers::pi);
    const Value latitude = (v - 0.5) * std::numbers::pi;
    const Value ring = apply(Op::cos, {latitude});
    return Value::compose(ValueKind::vector,
                          {ring * apply(Op::cos, {longitude}), ring * apply(Op::sin, {longitude}),
                           apply(Op::sin, {latitude})});
}

/// The gap between neighbouring floats at this magnitude.
double float_spacing(double magnitude) {
    const auto single = static_cast<float>(std::abs(magnitude));
    return std::nextafter(single, largest_float) - single;
}

/// How many distinct floats fall within a texel, on an axis that runs from `from` to `to`.
double floats_per_texel(double from, double to, int texels) {
    return std::abs(to - from) / texels / float_spacing(std::max(std::abs(from), std::abs(to)));
}

}  // namespace

NamedValues coordinates(Builder& builder, float right, float down) {
    const Settings& settings = builder.settings;
    const Window& window = settings.window;
    const auto offset = [&](int index, float shift) {
        return (settings.samples == 1 ? builder.constant(0.5) : source(builder, index)) + shift;
    };
    const Value offset_x = offset(offset_x_source, right);
    const Value offset_y = offset(offset_y_source, down);
    const Value across =
        (source(builder, column_source) + offset_x) / builder.view("width", settings.width);
    const Value up =
        1 - (source(builder, row_source) + offset_y) / builder.view("height", settings.height);
    const Value u = builder.view("u0", window.u0) + across * builder.view("du", window.width());
    const Value v = builder.view("v0", window.v0) + up * builder.view("dv", window.height());

    const Value zero = builder.constant(0);
    Value position = Value::compose(ValueKind::vector, {u, v, builder.view("z", settings.z)});
    Value normal = Value::compose(ValueKind::vector, {zero, zero, builder.constant(1)});
    Value coverage = builder.constant(1);
    if (!settings.mesh.empty()) {
        // The host finds each texel's centre on the surface, and samples spread along its triangle.
        position = surface_vector(builder, SurfacePlane::position);
        declare_steps(builder, position);
        if (offset_x.known() != 0.5f || offset_y.known() != 0.5f) {
            position = position +
                       surface_vector(builder, SurfacePlane::step_right) * (offset_x - 0.5) +
                       surface_vector(builder, SurfacePlane::step_down) * (offset_y - 0.5);
        }
        normal = surface_vector(builder, SurfacePlane::normal);
        coverage = surface_number(builder, SurfacePlane::coverage);
    } else if (settings.projection == Projection::latlong) {
        position = latlong_direction(u, v);
        normal = position;
    }
    return {{"u", u},
            {"v", v},
            {"position", position},
            {"normal", normal},
            {"coverage", coverage},
            {"time", builder.view("time", settings.time)}};
}

Value mask_to_mesh(Builder& builder, const Value& value) {
    if (builder.settings.mesh.empty()) {
        return value;
    }
    const Value half = builder.constant(0.5);
    const Value background = value.kind == ValueKind::normal
                                 ? Value::compose(value.kind, {half, half, builder.constant(1)})
                                 : builder.constant(0);
    return shading::select(surface_number(builder, SurfacePlane::filled), value, background);
}

Value mip_weight(Builder& builder) {
    return apply(Op::max, {surface_number(builder, SurfacePlane::coverage),
                           surface_number(builder, SurfacePlane::filled) * 0x1p-20});
}

std::vector<Vec2<float>> sample_offsets(int count) {
    // A rank-1 lattice: one sample in each of `count` rows and columns. Of all such lattices, take
    // the one whose points lie farthest apart, across the borders between texels too.
    int best_step = 1;
    int best_gap2 = 0;
    for (int step = 1; step < count; ++step) {
        int gap2 = std::gcd(step, count) == 1 ? count * count : 0;
        for (int x = 1; x < count && gap2 > best_gap2; ++x) {
            const int y = std::min(x * step % count, count - x * step % count);
            gap2 = std::min(gap2, x * x + y * y);
        }
        if (gap2 > best_gap2) {
            best_gap2 = gap2;
            best_step = step;
        }
    }
    const auto centre = [&](int index) {
        return (static_cast<float>(index) + 0.5f) / static_cast<float>(count);
    };
    std::vector<Vec2<float>> offsets;
    offsets.reserve(count);
    for (int x = 0; x < count; ++x) {
        // No lattice of four avoids the diagonal, so four samples take the usual rotated grid.
        constexpr std::array rotated_grid{1, 3, 0, 2};
        offsets.push_back(
            {centre(x), centre(count == 4 ? rotated_grid[x] : x * best_step % count)});
    }
    return offsets;
}

std::vector<std::string> check_precision(const Builder& builder) {
    constexpr double comfortable = 16;
    const Settings& settings = builder.settings;
    const Window& window = settings.window;
    const double steps = std::min(floats_per_texel(window.u0, window.u1, settings.width),
                                  floats_per_texel(window.v0, window.v1, settings.height));
    const char* const cure = "move the window nearer the origin, widen it, or lower --size";
    if (steps < 1) {
        throw InputError(
            fmt::format("float coordinates cannot resolve this window: neighbouring texels "
                        "would have the same position, past the limit of precision; {}",
                        cure));
    }
    if (steps < comfortable) {
        return {fmt::format(
            "float coordinates barely resolve this window, with {:.0f} steps of precision "
            "to a texel, so edges will be ragged; {}",
            steps, cure)};
    }
    const std::vector<float> first = builder.graph.estimate(0, 0);
    const std::vector<float> last = builder.graph.estimate(settings.width - 1, settings.height - 1);
    std::vector<std::string> warnings;
    for (const LatticeUse& use : builder.lattice_uses) {
        for (const TermId term : use.cells.terms) {
            const double cells = std::max(std::abs(first[term]), std::abs(last[term]));
            const int texels = std::max(settings.width, settings.height);
            // Coarse steps matter once they are both wider than a texel and a visible part of a
            // cell.
            const bool coarse = first[term] != last[term] && float_spacing(cells) > 1.0 / 1024 &&
                                floats_per_texel(first[term], last[term], texels) < 1;
            if (coarse || cells > lattice_extent / 8) {
                warnings.push_back(
                    fmt::format("{} is evaluated {:.3g} cells from the origin, where float "
                                "precision cannot resolve it; move it nearer or lower its scale",
                                builder.authors[use.author].label, cells));
                break;
            }
        }
    }
    return warnings;
}

}  // namespace texkiln
