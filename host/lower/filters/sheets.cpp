// Stages that hold values on a grid, and the ways to read them.
#include "host/lower/filters/sheets.h"

#include <algorithm>

#include "host/graph/shading.h"
#include "host/support/limits.h"

namespace texkiln {
namespace {

/// A cell is the mean of at most so many samples along each side, so large radii cost less.
constexpr int most_samples = 16;
/// A tile is lent all that its samples may move to, so those that move far get a coarser grid.
constexpr double farthest_shift = 64;

/// The least power of two that brings `cells` below `most`. Sizes and radii are often round, so the
/// threshold is not: no rounding must give two windows different grids.
double halvings(double cells, double most) {
    return std::exp2(std::clamp(std::ceil(std::log2(cells / most) + 1e-3), 0.0, 40.0));
}

Frame base_of(const NodeContext& node) {
    Frame frame = node.frame;
    frame.crosses_seams |= node.version >= 3 && node.builder.is_on_mesh(frame);
    const double factor = halvings(frame.reach, farthest_shift);
    return frame.on({frame.grid.x.coarser(factor), frame.grid.y.coarser(factor)},
                    frame.is_sparse || factor > 1);
}

Sheet sheet_of(const Held& held) { return {nullptr, held.stage, held.channels, 0, 0, 0, 0}; }

}  // namespace

Sheets::Sheets(const NodeContext& node)
    : node_(node), builder_(node.builder), base_(base_of(node)), density_(node.density(base_)) {}

Grid Sheets::grid_for(double length, double most) const {
    return {base_.grid.x.coarser(halvings(length * density_.x, most)),
            base_.grid.y.coarser(halvings(length * density_.y, most))};
}

Vec2<double> Sheets::density(const Grid& grid) const {
    return {density_.x * grid.x.density / base_.grid.x.density,
            density_.y * grid.y.density / base_.grid.y.density};
}

/// The sheet that a stage would only copy, if there is one. This is part of stage sharing.
std::optional<Held> Sheets::original_of(const StageTerms& terms) {
    const Graph& graph = builder_.graph;
    if (!graph.passes.has(CompilerPass::stage_sharing) ||
        terms != StageTerms{terms.grid, terms.channels}) {
        return std::nullopt;
    }
    const Vec2<Value> centre = own_cell(0.5, 0.5);
    Held held{-1, terms.grid, 0};
    for (const TermId id : terms.channels) {
        const Term& call =
            graph[graph[id].kind == Term::Kind::call_output ? graph[id].arguments[0] : id];
        if (call.kind != Term::Kind::call ||
            graph.call_of(call).pattern != pattern_index<Lookup>() ||
            call.arguments[0] != centre.x.term(0) || call.arguments[1] != centre.y.term(0)) {
            return std::nullopt;
        }
        const auto& [sheet, channel, filter] = graph.call_of(call).params.view<Lookup::Params>();
        if (filter != Lookup::Filter::nearest || channel != held.channels++ ||
            (channel > 0 && sheet.stage != held.stage)) {
            return std::nullopt;
        }
        held.stage = sheet.stage;
    }
    const StageTerms& other = builder_.stages[held.stage];
    return other == StageTerms{terms.grid, other.channels} &&
                   std::ssize(other.channels) == held.channels
               ? std::optional(held)
               : std::nullopt;
}

Held Sheets::add_stage(StageTerms terms) {
    if (const std::optional<Held> original = original_of(terms)) {
        return *original;
    }
    std::vector<StageTerms>& stages = builder_.stages;
    const auto number = std::find(stages.begin(), stages.end(), terms) - stages.begin();
    const Held held{static_cast<int>(number), terms.grid, static_cast<int>(terms.channels.size())};
    if (number == std::ssize(stages)) {
        limits::check("the number of stages that filters need", held.stage + 1, limits::stages);
        stages.push_back(std::move(terms));
    }
    return held;
}

Held Sheets::hold(const Grid& grid, const std::vector<Value>& channels) {
    return add_stage({grid, Value::compose(ValueKind::packed, channels).terms});
}

Held Sheets::hold_traced(const SurfaceQuery& query) {
    return add_stage({base_.grid, builder_.surface_number(SurfacePlane::traced).terms, 1, true,
                      query, base_.crosses_seams});
}

Held Sheets::hold_in(const std::string& parameter, const Frame& frame,
                     const std::function<Value(const Value&)>& shape) {
    const Value value = node_.in_frame(parameter, frame);
    kind_ = value.kind;
    for (const TermId term : value.terms) {
        drift_ = builder_.tiling.drift(term).repeats() ? drift_ : builder_.blame(value);
    }
    const bool is_image = builder_.is_image(frame) && frame == frame.on(frame.grid, false);
    const Value held = shape(value);
    const bool is_masked = is_on_mesh() && frame.is_in_slots != no_term;
    // Across a seam, a normal map would be in another tangent frame.
    return add_stage(
        {frame.grid,
         (is_masked ? shading::select(Value::of_term(builder_.graph, frame.is_in_slots), held, 0)
                    : held)
             .terms,
         is_image ? builder_.settings.samples : 1, is_on_mesh(), std::nullopt,
         frame.crosses_seams && value.kind != ValueKind::normal});
}

Held Sheets::solve(const std::string& parameter, Solver solver, int planes, int most,
                   std::optional<double> outside) {
    const auto fitted = [&](const GridAxis& axis, double start) {
        const double cells = std::clamp(std::round(std::abs(axis.density)), 4.0, 1.0 * most);
        const bool wraps = axis.period > 0 || (builder_.settings.tileable &&
                                               builder_.settings.projection == Projection::plane);
        return GridAxis{start, std::copysign(cells, axis.density),
                        wraps ? static_cast<int>(cells) : 0};
    };
    const Grid grid{fitted(base_.grid.x, 0), fitted(base_.grid.y, 1)};
    const Held input = hold_in(parameter, base_.on(grid, false), [&](const Value& value) {
        return is_on_mesh() && outside
                   ? shading::select(builder_.surface_number(SurfacePlane::filled), value, *outside)
                   : value;
    });
    StageTerms terms = builder_.stages[input.stage];
    terms.solver = {solver.kind, solver.amount, grid.x.period > 0, grid.y.period > 0, planes};
    Held held = add_stage(std::move(terms));
    held.bounds = Rect{0, 0, static_cast<int>(grid.x.density), static_cast<int>(-grid.y.density)};
    return held;
}

Value Sheets::anywhere(const Held& held, int channel, Lookup::Filter filter,
                       const Vec2<Value>& at) {
    return look_up(held, channel, filter, at,
                   {.stage = held.stage, .bounds = held.bounds, .is_anywhere = true});
}

Held Sheets::hold_mean(const std::string& parameter, const Grid& grid) {
    const auto ratio = [&](GridAxis Grid::*axis) {
        return (base_.grid.*axis).density / (grid.*axis).density;
    };
    const auto samples = [&](GridAxis Grid::*axis) {
        return (grid.*axis)
            .finer(static_cast<int>(std::min<double>(std::round(ratio(axis)), most_samples)));
    };
    const bool is_sparse = std::max(ratio(&Grid::x), ratio(&Grid::y)) > most_samples + 0.5;
    const Frame frame = is_sparse ? base_.on({samples(&Grid::x), samples(&Grid::y)}, true) : base_;
    const Held fine = hold_in(parameter, frame, [&](const Value& value) {
        if (!is_on_mesh()) {
            return value;
        }
        const Value weight = builder_.surface_weight();
        return Value::compose(value.kind, {shading::select(weight, value * weight, 0), weight});
    });
    return fine.grid == grid ? fine : shrink(fine, grid, Shrink::Fold::mean);
}

template <class Params>
Value Sheets::call(int pattern, const Params& params, const Vec2<Value>& at, const SheetRead& read,
                   TermId z, TermId control) {
    PatternCall made{pattern, {}};
    made.params.store(params);
    const TermId called = builder_.graph.call(made, {at.x.term(0), at.y.term(0), z, control});
    builder_.sheet_reads.emplace(called, read)->second.slots = base_.slots;
    const TermId output = builder_.graph.call_output(called, 0);
    builder_.tiling.declare(output, drift_);
    return Value::of_term(builder_.graph, output);
}

Vec2<Value> Sheets::own_cell(double right, double down) {
    return {builder_.source(column_source) + right, builder_.source(row_source) + down};
}

Vec2<Value> Sheets::converted(const Vec2<Value>& at, const Grid& from, const Grid& to) {
    const auto along = [&](const Value& cell, const GridAxis& old, const GridAxis& next) {
        const double first = std::round(next.cell_at(old.start) * 0x1p20) * 0x1p-20;
        return old == next ? cell
                           : cell * builder_.view("a grid's ratio", next.density / old.density) +
                                 builder_.view("a grid's offset", first);
    };
    return {along(at.x, from.x, to.x), along(at.y, from.y, to.y)};
}

Value Sheets::look_up(const Held& held, int channel, Lookup::Filter filter, const Vec2<Value>& at,
                      SheetRead read) {
    read.reach = {static_cast<int>(filter) / 2, static_cast<int>(filter) / 2};
    return call(pattern_index<Lookup>(), Lookup::Params{sheet_of(held), channel, filter}, at, read);
}

Value Sheets::cell(const Held& held, int channel, int right, int down) {
    return look_up(held, channel, Lookup::Filter::nearest, own_cell(right, down),
                   {held.stage, 1.0 * std::max(std::abs(right), std::abs(down))});
}

Value Sheets::between_cells(const Held& held, int channel, const Vec2<Value>& offset,
                            double reach) {
    const Vec2<Value> centre = own_cell(0.5, 0.5);
    return look_up(held, channel, Lookup::Filter::linear,
                   {centre.x + offset.x, centre.y + offset.y}, {held.stage, reach});
}

Value Sheets::stencil(int pattern, const Held& held, int channel, const std::vector<Tap>& taps,
                      const Factor& z, double control) {
    const Tap*& kept = builder_.stencils[taps];
    if (kept == nullptr) {
        const auto copy = std::make_shared<const std::vector<Tap>>(taps);
        builder_.owned.push_back(copy);
        kept = copy->data();
    }
    Vec2<int> reach{0, 0};
    for (const Tap& tap : taps) {
        reach = {std::max(reach.x, std::abs(tap.right)), std::max(reach.y, std::abs(tap.down))};
    }
    const Stencil::Params params{sheet_of(held), kept, static_cast<int>(taps.size()), channel,
                                 reach};
    return call(pattern, params, own_cell(0, 0), {held.stage, 0, reach},
                (z.value.graph != nullptr ? z.value : builder_.constant(z.literal)).term(0),
                builder_.constant(control).term(0));
}

Held Sheets::shrink(const Held& held, const Grid& grid, Shrink::Fold fold) {
    const auto size = [](const GridAxis& fine, const GridAxis& coarse) {
        return static_cast<float>(fine.density / coarse.density);
    };
    const auto cells = [](const GridAxis& fine, const GridAxis& coarse, float side) {
        const bool is_aligned = side == floor(side) && is_nearly_whole(fine.cell_at(coarse.start));
        return static_cast<int>(ceiling(side)) + (is_aligned ? 0 : 1);
    };
    Shrink::Params params{
        sheet_of(held), 0, fold, {size(held.grid.x, grid.x), size(held.grid.y, grid.y)}, {}};
    params.cells = {cells(held.grid.x, grid.x, params.size.x),
                    cells(held.grid.y, grid.y, params.size.y)};
    std::vector<Value> channels;
    for (; params.channel < held.channels; ++params.channel) {
        channels.push_back(call(pattern_index<Shrink>(), params,
                                converted(own_cell(0, 0), grid, held.grid),
                                {held.stage, 0, {1, 1}, held.bounds}));
    }
    return hold(grid, channels);
}

Value Sheets::sample(const Held& held, std::optional<Lookup::Filter> chosen) {
    const Frame& frame = node_.frame;
    const auto of = [&](TermId term) { return Value::of_term(builder_.graph, term); };
    SheetRead read{held.stage, frame.reach + std::max(std::abs(frame.right), std::abs(frame.down))};
    Vec2<Value> at = own_cell(0.5 + frame.right, 0.5 + frame.down);
    if (frame.placed) {
        const auto within = [&](const Value& uv, const GridAxis& axis) {
            return axis.period > 0 ? shading::fract(uv) : uv;
        };
        at = {
            within(of((*frame.placed)[0]), frame.grid.x) * frame.grid.x.density + frame.right,
            (within(of((*frame.placed)[1]), frame.grid.y) - 1) * frame.grid.y.density + frame.down};
        const Rect square = held.grid.cells_in({});
        const Vec2<int> past{held.grid.x.period > 0 ? 4 : 0, held.grid.y.period > 0 ? 4 : 0};
        read = {.stage = held.stage,
                .bounds = Rect{square.x - past.x, square.y - past.y, square.width + 2 * past.x,
                               square.height + 2 * past.y},
                .is_anywhere = true};
    } else if (frame.far_right != no_term) {
        at = {at.x + of(frame.far_right), at.y + of(frame.far_down)};
    }
    using enum Lookup::Filter;
    const bool is_centred = frame == frame.on(frame.grid, frame.is_sparse);
    const Lookup::Filter filter = chosen.value_or(held.grid != base_.grid ? cubic
                                                  : is_centred            ? nearest
                                                                          : linear);
    Value value{&builder_.graph, ValueKind::packed, {}};
    for (int channel = 0; channel < held.channels; ++channel) {
        value.terms.push_back(
            look_up(held, channel, filter, converted(at, frame.grid, held.grid), read).term(0));
    }
    return value;
}

Value Sheets::only_cell(const Held& held) {
    const Value zero = builder_.constant(0);
    Value value{&builder_.graph, ValueKind::packed, {}};
    for (int channel = 0; channel < held.channels; ++channel) {
        const SheetRead read{.stage = held.stage, .bounds = Rect{0, 0, 1, 1}, .is_anywhere = true};
        value.terms.push_back(
            look_up(held, channel, Lookup::Filter::nearest, {zero, zero}, read).term(0));
    }
    return value;
}

}  // namespace texkiln
