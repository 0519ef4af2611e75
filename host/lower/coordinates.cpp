// Where a sample is: its u and v, and the position and normal that they stand for.
#include "host/lower/coordinates.h"

#include <fmt/core.h>

#include <numbers>
#include <numeric>

#include "host/graph/shading.h"
#include "host/lower/cube.h"
#include "host/lower/normal_maps.h"

namespace texkiln {
namespace {

void declare_steps(Builder& builder, const Value& position, const Value& right, const Value& up) {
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

/// A tile's u and v are terms of their own, since they drift even if the image's do not.
Vec2<Value> uv_in_image(Builder& builder, const Frame& frame, const Vec2<Value>& offset) {
    const Settings& settings = builder.settings;
    const Window& window = settings.window;
    const Value across =
        (builder.source(column_source) + offset.x) / builder.view("width", settings.width);
    const Value up =
        1 - (builder.source(row_source) + offset.y) / builder.view("height", settings.height);
    const bool is_tile = frame.tile != Frame::Tile::none;
    const Value u = builder.view(is_tile ? "a tile's u0" : "u0", window.u0) +
                    across * builder.view("du", window.width());
    const Value v = builder.view(is_tile ? "a tile's v0" : "v0", window.v0) +
                    up * builder.view("dv", window.height());
    if (is_tile) {
        builder.tiling.declare(u.term(0), {1, 0});
        builder.tiling.declare(v.term(0), {0, 1});
    }
    return {u, v};
}

Vec2<Value> uv_in_grid(Builder& builder, const Frame& frame, const Vec2<Value>& offset) {
    const bool is_tile = frame.tile != Frame::Tile::none;
    const bool is_copy = frame.flat_for != nullptr && !is_tile;
    const char* const start = is_tile   ? "a tile's start"
                              : is_copy ? "a copy's start"
                                        : "a grid's start";
    const auto along = [&](Source source, const GridAxis& axis, const Value& within, Drift whole) {
        const Value uv = builder.view(start, axis.start) +
                         (builder.source(source) + within) / builder.view("cells", axis.density);
        const bool drifts =
            is_tile ||
            (!is_copy && !builder.tiling.drift(builder.source(source).term(0)).repeats());
        builder.tiling.declare(uv.term(0), drifts ? whole : Drift{});
        return uv;
    };
    return {along(column_source, frame.grid.x, offset.x, {1, 0}),
            along(row_source, frame.grid.y, offset.y, {0, 1})};
}

Vec2<Value> uv_in(Builder& builder, const Frame& frame, const Vec2<Value>& offset) {
    return builder.is_image(frame) ? uv_in_image(builder, frame, offset)
                                   : uv_in_grid(builder, frame, offset);
}

/// A copy or a tile is flat, whatever it is put on.
Value flat_position(Builder& builder, const Frame& frame) {
    if (frame.placed) {
        const Value placed{
            &builder.graph, ValueKind::vector, {frame.placed->begin(), frame.placed->end()}};
        return Value::compose(ValueKind::vector,
                              {placed[0] + frame.right / frame.grid.x.density,
                               placed[1] + frame.down / frame.grid.y.density, placed[2]});
    }
    const auto [u, v] = uv_in(builder, frame, offset_in_cell(builder, frame));
    const Value z = frame.tile == Frame::Tile::along_uvs ? builder.view("z", builder.settings.z)
                                                         : builder.constant(0);
    return Value::compose(ValueKind::vector, {u, v, z});
}

NamedValues named(Builder& builder, const Vec2<Value>& uv, const Value& position,
                  const Value& normal, const Value& coverage) {
    return {{"u", uv.x},
            {"v", uv.y},
            {"position", position},
            {"normal", normal},
            {"coverage", coverage},
            {"time", builder.view("time", builder.settings.time)}};
}

}  // namespace

Vec2<Value> offset_in_cell(Builder& builder, const Frame& frame) {
    Vec2<Value> offset{builder.constant(0.5), builder.constant(0.5)};
    if (builder.is_image(frame) && builder.settings.samples > 1) {
        offset = {builder.source(offset_x_source), builder.source(offset_y_source)};
    } else if (frame.is_sparse && (builder.mesh == nullptr || frame.tile != Frame::Tile::none)) {
        const auto cell = [&](Source source, const GridAxis& axis) {
            return builder.source(source) +
                   builder.view("a grid's first cell", std::round(axis.start * axis.density));
        };
        const Value x = cell(column_source, frame.grid.x);
        const Value y = cell(row_source, frame.grid.y);
        offset = {apply(Op::random, {x, y, 0}), apply(Op::random, {x, y, 1})};
    }
    offset = {offset.x + frame.right, offset.y + frame.down};
    if (frame.far_right != no_term) {
        offset = {offset.x + Value::of_term(builder.graph, frame.far_right),
                  offset.y + Value::of_term(builder.graph, frame.far_down)};
    }
    return offset;
}

Frame image_frame(Builder& builder) {
    if (!builder.settings.is_at_points) {
        return {builder.texels};
    }
    const Value position = builder.surface_vector(SurfacePlane::position);
    if (builder.settings.tileable) {
        builder.tiling.declare(position.term(0), {1, 0});
        builder.tiling.declare(position.term(1), {0, 1});
    }
    const Value zero = builder.constant(0);
    const Value right = builder.view("a texel's width", 1 / builder.texels.x.density);
    const Value up = builder.view("a texel's height", -1 / builder.texels.y.density);
    declare_steps(builder, position, Value::compose(ValueKind::vector, {right, zero, zero}),
                  Value::compose(ValueKind::vector, {zero, up, zero}));
    return {.grid = builder.texels,
            .placed = std::array{position.term(0), position.term(1), position.term(2)}};
}

NamedValues coordinates(Builder& builder, const Frame& frame) {
    const Settings& settings = builder.settings;
    const Value one = builder.constant(1);
    const Value up =
        Value::compose(ValueKind::vector, {builder.constant(0), builder.constant(0), one});
    if (frame.flat_for != nullptr || frame.placed) {
        const Value position = flat_position(builder, frame);
        return named(builder, {position[0], position[1]}, position, up, one);
    }
    const Vec2<Value> offset = offset_in_cell(builder, frame);
    Vec2<Value> uv = uv_in(builder, frame, offset);
    if (frame.crosses_seams) {
        uv = {uv.x + builder.surface_number(SurfacePlane::uv_shift),
              uv.y + builder.surface_number(SurfacePlane::uv_shift, 1)};
    }
    if (builder.mesh != nullptr) {
        // The host finds each texel's centre on the surface, and samples spread along its triangle.
        Value position = builder.surface_vector(SurfacePlane::position);
        declare_steps(builder, position, builder.surface_vector(SurfacePlane::step_right),
                      apply(Op::negate, {builder.surface_vector(SurfacePlane::step_down)}));
        if (offset.x.known() != 0.5f || offset.y.known() != 0.5f) {
            position = position +
                       builder.surface_vector(SurfacePlane::step_right) * (offset.x - 0.5) +
                       builder.surface_vector(SurfacePlane::step_down) * (offset.y - 0.5);
        }
        return named(builder, uv, position, builder.surface_vector(SurfacePlane::normal),
                     builder.surface_number(SurfacePlane::coverage));
    }
    if (settings.projection == Projection::cube) {
        const Value direction = cube_direction(builder, uv);
        return named(builder, panorama_uv(direction), direction, direction, one);
    }
    if (settings.projection == Projection::latlong) {
        const Value direction = latlong_direction(uv.x, uv.y);
        return named(builder, uv, direction, direction, one);
    }
    return named(builder, uv,
                 Value::compose(ValueKind::vector, {uv.x, uv.y, builder.view("z", settings.z)}), up,
                 one);
}

Value mask_to_mesh(Builder& builder, const Value& value) {
    if (builder.settings.mesh.empty()) {
        return value;
    }
    const Value background =
        value.kind == ValueKind::normal ? flat_normal_map(builder) : builder.constant(0);
    return shading::select(builder.surface_number(SurfacePlane::filled), value, background);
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
