// The nodes that look at a value's neighbours.
#include <numbers>

#include "host/graph/counted_loop.h"
#include "host/graph/shading.h"
#include "host/lower/filters/gaussian.h"

namespace texkiln {
namespace {

using enum Parameter::Type;
namespace sh = shading;

constexpr Range radius_range{0, 16};
/// Stands for a number in a cell that is off the mesh. It is below any real one.
constexpr double absent = -1e18;

Value is_present(const Value& value) { return apply(Op::less, {absent / 2, value}); }

/// A number's mean over each cell. On a mesh, channel 1 leaves out the margin too.
Held hold_number(Sheets& sheets, const std::string& parameter, const Grid& grid) {
    const Held held = sheets.hold_mean(parameter, grid);
    if (!sheets.is_on_mesh()) {
        return held;
    }
    const Value weight = sheets.cell(held, 1);
    const Value mean = sheets.cell(held, 0) / weight;
    return sheets.hold(grid, {sh::select(weight, mean, absent),
                              sh::select(apply(Op::less, {0.5, weight}), mean, absent)});
}

Value sample_number(Sheets& sheets, const Grid& grid, const Value& value) {
    return sheets.sample(sheets.hold(grid, {value}))[0];
}

Parameter input_parameter(Parameter::Type type, const char* help) {
    return deferred({"input", type, "0", help});
}

Parameter strength_parameter() {
    return {"strength", number, "0.01", "How high a height of 1 is, as for a normal node",
            Range{0, 1e3}};
}

NamedValues expand_blur(const NodeContext& node) {
    Sheets sheets(node);
    const std::optional<double> angle =
        node["angle"].present ? std::optional(node["angle"].number * std::numbers::pi / 180)
                              : std::nullopt;
    return {{"value", gaussian(sheets, "input", node["radius"].number, angle)}};
}

NodeType blur() {
    return {.name = "blur",
            .summary = "A Gaussian blur of any value.",
            .parameters = {input_parameter(any_value, "What to blur"),
                           {"radius", number, "0.01", "The standard deviation, in UV units",
                            radius_range},
                           {"angle", number, "", "Blurs only along this way, in degrees from u",
                            Range{-360, 360}}},
            .outputs = {{"value", "The blurred input"}},
            .expand = expand_blur};
}

/// One step uphill, in cells. It shortens where the slope is under about 1 for each unit.
Held hold_steps(Sheets& sheets, const Grid& grid, double length) {
    const Held slope = hold_number(sheets, "slope", grid);
    const Vec2<double> density = sheets.density(grid);
    const auto side = [&](int right, int down) {
        const Value there = sheets.cell(slope, 0, right, down);
        return sh::select(is_present(there), there, sheets.cell(slope, 0));
    };
    const Value x = (side(1, 0) - side(-1, 0)) * (density.x / 2);
    const Value y = (side(0, 1) - side(0, -1)) * (density.y / 2);
    const Value share = sh::select(is_present(sheets.cell(slope, 0)),
                                   length / apply(Op::sqrt, {x * x + y * y + 1}), 0);
    return sheets.hold(grid, {x * share * density.x, y * share * density.y});
}

NamedValues expand_slope_blur(const NodeContext& node) {
    enum Mode { mean, least, greatest };
    const auto mode = static_cast<Mode>(node["mode"].number);
    const double distance = node["distance"].number;
    const auto steps = static_cast<int>(node["steps"].number);
    Sheets sheets(node);
    const Grid grid = sheets.grid_for(std::abs(distance), 96);
    const double reach =
        std::abs(distance) * std::max(sheets.density(grid).x, sheets.density(grid).y);
    const Held step = hold_steps(sheets, grid, distance / steps);
    const Held input = sheets.hold_mean("input", grid);
    const auto input_at = [&](const Vec2<Value>& offset) {
        std::vector<Value> channels;
        channels.reserve(input.channels);
        for (int channel = 0; channel < input.channels; ++channel) {
            channels.push_back(sheets.between_cells(input, channel, offset, reach));
        }
        return Value::compose(ValueKind::packed, channels);
    };
    const Value zero = node.builder.constant(0);
    const Value own = input_at({zero, zero});
    CountedLoop loop({zero, zero, mode == mean ? own : unweighted(sheets, own)}, steps);
    const Vec2<Value> from{loop.carried[0], loop.carried[1]};
    const Vec2<Value> to{from.x + sheets.between_cells(step, 0, from, reach),
                         from.y + sheets.between_cells(step, 1, from, reach)};
    const Value& so_far = loop.carried[2];
    const Value met = input_at(to);
    const auto weight_of = [&](const Value& held) {
        return sheets.is_on_mesh() ? held[held.size() - 1] : zero + 1;
    };
    const Value next = mode == mean ? so_far + met
                                    : sh::select(weight_of(met),
                                                 apply(mode == least ? Op::min : Op::max,
                                                       {unweighted(sheets, met), so_far}),
                                                 so_far);
    const Value folded = loop.close({to.x, to.y, next})[2];
    std::vector<Value> channels{mode == mean ? folded / (steps + 1) : folded * weight_of(own)};
    if (mode != mean && sheets.is_on_mesh()) {
        channels.push_back(weight_of(own));
    }
    return {{"value", unweighted(sheets, sheets.sample(sheets.hold(grid, channels)))}};
}

NodeType slope_blur() {
    return {.name = "slope_blur",
            .summary = "Smears a value down the slopes of a height: for chips, drips and erosion.",
            .parameters =
                {input_parameter(any_value, "What to smear"),
                 deferred({"slope", scalar, "0", "The height that it runs down"}),
                 {"distance", number, "0.02", "How far, in UV units; less than 0 runs uphill",
                  Range{-1, 1}},
                 {"steps", integer, "8", "Samples along the way", Range{1, 64}},
                 {"mode", choice, "mean", "What is kept of them", {}, {"mean", "min", "max"}}},
            .outputs = {{"value", "The smeared input"}},
            .expand = expand_slope_blur};
}

/// The edge is known where it crosses the lines between cells' centres, to a part of a cell. Those
/// on the rows and those on the columns each take a separable distance transform.
NamedValues expand_bevel(const NodeContext& node) {
    const double radius = node["radius"].number;
    Sheets sheets(node);
    const Grid grid = sheets.grid_for(radius, 128);
    const Vec2<double> density = sheets.density(grid);
    const Held mask = hold_number(sheets, "input", grid);
    const Value own = sheets.cell(mask, 0);
    const auto is_inside = [](const Value& value) { return apply(Op::less, {0.5, value}); };
    const double farthest = radius + 2 / std::min(density.x, density.y);
    const auto crossing = [&](int right, int down, double cells) {
        const Value next = sheets.cell(mask, 0, right, down);
        const Value crosses =
            sh::select(is_present(apply(Op::min, {own, next})),
                       apply(Op::not_equal, {is_inside(own), is_inside(next)}), 0);
        return sh::select(crosses, sh::clamp((0.5 - own) / (next - own), 0, 1) / cells,
                          4 * farthest);
    };
    const auto sweep = [&](const Held& held, int channel, bool is_across, double is_along) {
        const double cells = is_across ? density.x : density.y;
        std::vector<Tap> taps;
        for (int i = 1; i <= std::min(farthest * cells + 1, 160.0); ++i) {
            taps.push_back({is_across ? i : 0, is_across ? 0 : i, static_cast<float>(i / cells)});
        }
        return sheets.stencil<Nearest>(held, channel, taps, farthest * farthest, is_along);
    };
    const Held edges = sheets.hold(grid, {crossing(1, 0, density.x), crossing(0, 1, density.y)});
    const Held lines = sheets.hold(grid, {sweep(edges, 0, true, 1), sweep(edges, 1, false, 1)});
    const Value gap =
        apply(Op::sqrt, {apply(Op::min, {sweep(lines, 0, false, 0), sweep(lines, 1, true, 0)})});
    // A cell off the mesh is on neither side, so it takes the side of those that are near.
    const Value side = sh::select(is_inside(own), gap, 0 - gap);
    const Value weight = is_present(own);
    const Value sampled = sheets.sample(sheets.hold(
        grid, sheets.is_on_mesh() ? std::vector{side * weight, weight} : std::vector{side}));
    const Value distance = sh::clamp(unweighted(sheets, sampled), -radius, radius);
    return {{"value", sh::clamp(distance / radius, 0, 1)}, {"distance", distance}};
}

NodeType bevel() {
    return {.name = "bevel",
            .summary = "The distance to a mask's edge.",
            .parameters = {input_parameter(scalar, "The mask. Its edge is where it passes 0.5"),
                           {"radius", number, "0.02", "How far to measure, in UV units",
                            Range{1e-6, 16}}},
            .outputs = {{"value", "0 outside and at the edge, rising to 1 at the radius inside"},
                        {"distance", "In UV units, up to the radius, and negative outside"}},
            .expand = expand_bevel};
}

/// A direction's taps must lie exactly in line, or an even slope would seem to bend. They grow
/// evenly from a cell to the radius, and those of neighbouring directions fall between each other.
std::vector<Tap> horizon_taps(Vec2<double> density, double radius, double strength) {
    constexpr int steps = 8;
    constexpr std::array<Vec2<int>, Horizon::directions> ways{
        {{1, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 1}, {-1, 2}, {-1, 1}, {-2, 1}}};
    std::vector<Tap> taps;
    for (int direction = 0; direction < Horizon::directions; ++direction) {
        const Vec2<int> way = ways[direction];
        const double length = std::hypot(way.x / density.x, way.y / density.y);
        const double most = std::max(radius / length, 1.0);
        for (int step = 0; step < steps; ++step) {
            const double share = step == 0 ? 0 : (step + (direction * 3 % 8) / 8.0) / steps;
            const int times = static_cast<int>(std::lround(std::pow(most, share)));
            taps.push_back(
                {way.x * times, way.y * times, static_cast<float>(strength / (length * times)),
                 step == 0 ? 1 : static_cast<float>(std::max(1 - std::pow(times / most, 2), 0.0))});
        }
    }
    return taps;
}

NamedValues expand_occlusion(const NodeContext& node) {
    const double radius = node["radius"].number;
    Sheets sheets(node);
    const Grid grid = sheets.grid_for(radius, 64);
    const Held height = hold_number(sheets, "height", grid);
    const Value own = sheets.cell(height, 0);
    const Value open = sheets.stencil<Horizon>(
        height, height.channels - 1,
        horizon_taps(sheets.density(grid), radius, node["strength"].number), own);
    return {{"value", sample_number(sheets, grid, sh::select(is_present(own), open, 1))}};
}

NodeType occlusion() {
    return {.name = "occlusion",
            .summary = "Ambient occlusion of a height.",
            .parameters = {deferred({"height", scalar, "0", "The height"}),
                           {"radius", number, "0.025", "How far a shadow reaches, in UV units",
                            Range{1e-6, 16}},
                           strength_parameter()},
            .outputs = {{"value", "The share of the sky's light that arrives: 1 is open"}},
            .expand = expand_occlusion};
}

/// A difference of Gaussians, scaled to be the radius times minus the Laplacian.
NamedValues expand_curvature(const NodeContext& node) {
    const double radius = node["radius"].number;
    Sheets sheets(node);
    const Value sharp = gaussian(sheets, "height", radius / 2);
    const Value value =
        (sharp - gaussian(sheets, "height", radius)) * (node["strength"].number * 8 / 3 / radius);
    return {{"value", value},
            {"edges", sh::clamp(value, 0, 1)},
            {"cavities", sh::clamp(0 - value, 0, 1)}};
}

NodeType curvature() {
    return {
        .name = "curvature",
        .summary = "How a height bends, for wear on its edges and dirt in its cavities.",
        .parameters = {deferred({"height", scalar, "0", "The height"}),
                       {"radius", number, "0.004", "The size of what it finds, in UV units",
                        Range{1e-6, 16}},
                       strength_parameter()},
        .outputs = {{"value",
                     "The change of slope over the radius: above 0 on ridges, below in hollows"},
                    {"edges", "The part of that from 0 to 1"},
                    {"cavities", "The same for hollows"}},
        .expand = expand_curvature};
}

/// The range is that of the unit square, or of the whole mesh, so that no window changes it.
NamedValues expand_auto_levels(const NodeContext& node) {
    constexpr double most_cells = 4096;
    constexpr int factor = 16;
    Sheets sheets(node);
    const Window whole = sheets.is_on_mesh() ? node.builder.mesh->uv_bounds() : Window{};
    const auto fitted = [](const GridAxis& axis, double start, double length) {
        const double density = std::min(std::abs(axis.density), most_cells / length);
        return GridAxis{std::floor(start * std::copysign(density, axis.density)) /
                            std::copysign(density, axis.density),
                        std::copysign(density, axis.density)};
    };
    const Grid& finest = sheets.base().grid;
    Grid grid{fitted(finest.x, whole.u0, whole.width()),
              fitted(finest.y, whole.v1, whole.height())};
    const bool is_sparse = grid.x.density != finest.x.density || grid.y.density != finest.y.density;
    const Frame frame = is_sparse ? sheets.base().on(grid, true) : sheets.base();
    Held held = sheets.hold_in("input", frame, [&](const Value& value) {
        const Value both = Value::compose(ValueKind::packed, {value, 0 - value});
        return sheets.is_on_mesh() ? sh::select(node.builder.surface_number(SurfacePlane::coverage),
                                                both, largest_float)
                                   : both;
    });
    Rect bounds = held.grid.cells_in(whole);
    grid = {{held.grid.x.uv_at(bounds.x), held.grid.x.density},
            {held.grid.y.uv_at(bounds.y), held.grid.y.density}};
    do {
        held.bounds = bounds;
        grid = {{grid.x.start, grid.x.density / factor}, {grid.y.start, grid.y.density / factor}};
        bounds = {0, 0, (bounds.width + factor - 1) / factor,
                  (bounds.height + factor - 1) / factor};
        held = sheets.shrink(held, grid, Shrink::Fold::least);
    } while (bounds.width > 1 || bounds.height > 1);

    // A colour keeps its hues, as its channels share one range.
    const Value ends = sheets.only_cell(held);
    Value low = ends[0];
    Value high = 0 - ends[ends.size() / 2];
    for (int i = 1; i < std::min(ends.size() / 2, 3); ++i) {
        low = apply(Op::min, {low, ends[i]});
        high = apply(Op::max, {high, 0 - ends[ends.size() / 2 + i]});
    }
    const Value input = node.in_frame("input", node.frame);
    Value value = sh::clamp((input - low) / (high - low), 0, 1);
    if (input.size() == 4) {
        value.terms[3] = input.term(3);
    }
    return {{"value", value}, {"low", low}, {"high", high}};
}

NodeType auto_levels() {
    return {.name = "auto_levels",
            .summary = "Stretches a value to fill 0..1, over the unit square or the whole mesh.",
            .parameters = {input_parameter(any_value, "What to stretch")},
            .outputs = {{"value", "The stretched input"},
                        {"low", "Its least number"},
                        {"high", "Its greatest"}},
            .expand = expand_auto_levels};
}

}  // namespace

std::vector<NodeType> filter_node_types() {
    return {blur(), slope_blur(), bevel(), occlusion(), curvature(), auto_levels()};
}

}  // namespace texkiln
