// The nodes whose every texel may depend on all the others.
#include "host/graph/shading.h"
#include "host/lower/coordinates.h"
#include "host/lower/filters/sheets.h"
#include "host/support/text.h"
#include "kernels/filters/erosion.h"
#include "kernels/filters/regions.h"

namespace texkiln {
namespace {

using enum Parameter::Type;
using enum Lookup::Filter;
namespace sh = shading;

/// Where the node's sample is in a solved sheet, counted in its cells.
Vec2<Value> place_in(const NodeContext& node, const Held& held) {
    const NamedValues here = coordinates(node.builder, node.frame);
    const auto within = [](const Value& share, const GridAxis& axis) {
        return (axis.period > 0 ? sh::fract(share) : share) * std::abs(axis.density);
    };
    return {within(find_named(here, "u")->value, held.grid.x),
            within(1 - find_named(here, "v")->value, held.grid.y)};
}

NamedValues expand_regions(const NodeContext& node) {
    using Plane = RegionGrid::Plane;
    constexpr int most_cells = 4096;  // so that a float can hold a cell's number
    Builder& builder = node.builder;
    Sheets sheets(node);
    const Held held =
        sheets.solve("input", {Solver::Kind::regions}, Plane::plane_count, most_cells, 0);
    const Vec2<double> cells{held.grid.x.density, -held.grid.y.density};
    const Vec2<Value> at = place_in(node, held);
    const Value root = sheets.anywhere(held, Plane::root, nearest, at);
    const auto whole = [](const Value& value) { return apply(Op::to_int, {value}); };
    const Value root_row = apply(
        Op::to_float, {apply(Op::int_divide, {whole(root), whole(builder.constant(cells.x))})});
    const Vec2<Value> home{root - root_row * cells.x, root_row};
    const auto at_root = [&](Plane plane) { return sheets.anywhere(held, plane, nearest, home); };
    const Value wraps = sheets.anywhere(held, Plane::wraps, nearest, at) / RegionGrid::wrap_base;

    struct Extent {
        Value centre, size, local;
    };
    const auto extent = [&](Plane first, const Value& own, const Value& wrapped, double count) {
        const Value end = at_root(static_cast<Plane>(first + 1));
        const Value is_endless = apply(Op::equal, {end, 1.0 * RegionGrid::endless});
        const Value low = sh::select(is_endless, 0, at_root(first));
        const Value size = sh::select(is_endless, count, end - low);
        const Value place =
            own + sh::select(is_endless, 0, (wrapped - RegionGrid::wrap_base / 2.0) * count);
        return Extent{sh::fract((low + size / 2) / count), size / count, (place - low) / size};
    };
    const Extent x = extent(Plane::left, at.x, sh::fract(wraps) * RegionGrid::wrap_base, cells.x);
    const Extent y = extent(Plane::top, at.y, apply(Op::floor, {wraps}), cells.y);
    const Value zero = builder.constant(0);
    const auto vector_of = [&](const Value& across, const Value& up) {
        return Value::compose(ValueKind::vector, {across, up, zero});
    };
    NamedValues outputs{
        {"random", apply(Op::unit, {builder.seeded_hash(root, zero, zero,
                                                        static_cast<int>(node["seed"].number))})},
        {"centre", vector_of(x.centre, 1 - y.centre)},
        {"size", vector_of(x.size, y.size)},
        {"area", at_root(Plane::area) / (cells.x * cells.y)},
        {"local", vector_of(x.local, 1 - y.local)}};
    for (auto& [name, value] : outputs) {
        value = sh::select(apply(Op::less, {root, 0}), 0, value).as(value.kind);
    }
    return outputs;
}

/// The terrain is worn on a coarse grid, and the change is added to the full height.
NamedValues expand_erode(const NodeContext& node) {
    Sheets sheets(node);
    const Held solved =
        sheets.solve("height", {Solver::Kind::erosion, static_cast<float>(node["amount"].number)},
                     Terrain::result_count, static_cast<int>(node["detail"].number), std::nullopt);
    // A second stage, whose blocks can be read past the edges.
    const Vec2<Value> centre{node.builder.source(column_source), node.builder.source(row_source)};
    const auto read = [&](Terrain::Result result) {
        return sheets.anywhere(solved, result, nearest, centre);
    };
    const Value streams =
        apply(Op::sqrt, {read(Terrain::flow) / (solved.grid.x.density * -solved.grid.y.density)});
    const Held results = sheets.hold(
        solved.grid,
        {read(Terrain::change), 1 - apply(Op::exp, {streams * -20}), read(Terrain::sediment)});
    const Value found = sheets.sample(results, cubic);
    return {{"height", node.in_frame("height", node.frame) + found[0]},
            {"flow", found[1]},
            {"sediment", found[2]}};
}

}  // namespace

std::vector<NodeType> solver_node_types() {
    return {{.name = "regions",
             .summary =
                 "A flood fill: tells apart the connected parts of a mask. Outside them, all is 0.",
             .parameters = {deferred({"input", scalar, "0",
                                      "The mask. It is inside where it is above 0.5"}),
                            {"seed", integer, "0", "Picks other random numbers", seed_range}},
             .outputs = {{"random", "A number in 0..1 for each part"},
                         {"centre", "The middle of the part's box"},
                         {"size", "The width and height of that box, in UV units"},
                         {"area", "The part's share of the unit square"},
                         {"local", "From 0 to 1 across the box"}},
             .expand = expand_regions},
            {.name = "erode",
             .summary = "Rain on a terrain: it cuts gullies, and leaves sediment below them.",
             .parameters = {deferred({"height", scalar, "0", "The terrain, over the unit square"}),
                            {"amount", number, "0.3", "How deeply it is worn", Range{0, 1}},
                            {"detail", integer, "512",
                             "The most cells along a side. Twice as many take eight times as long",
                             Range{16, 2048}}},
             .outputs = {{"height", "The worn terrain"},
                         {"flow", "From 0 on a ridge to 1 in a river"},
                         {"sediment", "How much of the height has been laid down"}},
             .expand = expand_erode}};
}

}  // namespace texkiln
