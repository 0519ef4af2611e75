// The `seamless` node, which makes a photo tile.
#include <numbers>

#include "host/graph/shading.h"
#include "host/lower/coordinates.h"
#include "host/lower/filters/sheets.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace sh = shading;

/// The light is measured in so many cells along a side. Two more on each side hold its mirror
/// image.
constexpr int light_cells = 8, border_cells = 2, samples_in_cell = 16;

class Photo {
public:
    explicit Photo(const NodeContext& node)
        : node_(node), builder_(node.builder), sheets_(context_) {
        if (const Entry* const entry = find_named(*node.entries, "input")) {
            name_ = entry->value;
        } else {
            throw InputError("a seamless node needs 'input': the name of an image node");
        }
        constexpr double density = light_cells * samples_in_cell;
        constexpr double border = 1.0 * border_cells / light_cells;
        const Grid fine{{-border, density}, {1 + border, -density}};
        Held samples =
            sheets_.hold_in("", {.grid = fine, .flat_for = node.recipe}, std::identity());
        constexpr int all = light_cells + 2 * border_cells;
        samples.bounds = Rect{0, 0, all * samples_in_cell, all * samples_in_cell};
        light_ = sheets_.shrink(samples, {{-border, light_cells}, {1 + border, -light_cells}},
                                Shrink::Fold::mean);
        light_.bounds = Rect{0, 0, all, all};
        mean_ = sheets_.only_cell(sheets_.shrink(light_, {{0, 1}, {1, -1}}, Shrink::Fold::mean));
    }

    const Value& mean() const { return mean_; }

    /// Its colour and its factor, as they would be if the light were even.
    Value evened(const Value& x, const Value& y) {
        std::vector<Value> around;
        for (int channel = 0; channel < 4; ++channel) {
            around.push_back(sheets_.anywhere(
                light_, channel, Lookup::Filter::cubic,
                {x * light_cells + border_cells, (1 - y) * light_cells + border_cells}));
        }
        const Value gain = (mean_ + 1e-4) / (Value::compose(ValueKind::packed, around) + 1e-4);
        return at(x, y, node_.frame) * (1 + (gain - 1) * node_["even"].number);
    }

private:
    Value at(const Value& x, const Value& y, const Frame& frame) const {
        const NamedValues outputs = node_.outputs_of(
            name_, {.grid = frame.grid,
                    .flat_for = node_.recipe,
                    .placed = std::array{x.term(0), y.term(0), builder_.graph.constant(0)}});
        const NamedValue* const color = find_named(outputs, "color");
        const NamedValue* const fac = find_named(outputs, "fac");
        if (color == nullptr || fac == nullptr || color->value.size() != 3) {
            throw LocatedError(name_.location,
                               "the input of a seamless node must be an image node");
        }
        return Value::compose(ValueKind::packed, {color->value, fac->value});
    }

    Value mirrored(const Frame& frame) const {
        const NamedValues here = coordinates(builder_, frame);
        const auto folded = [&](const char* name) {
            return 1 - apply(Op::abs, {1 - apply(Op::abs, {find_named(here, name)->value})});
        };
        return at(folded("u"), folded("v"), frame);
    }

    const NodeContext& node_;
    Builder& builder_;
    Literal name_;
    NodeContext context_{
        builder_,
        {},
        {.grid = builder_.texels, .flat_for = node_.recipe},
        [this](const std::string& /*parameter*/, const Frame& frame) { return mirrored(frame); },
        [](const Frame& frame) {
            return Vec2<double>{frame.grid.x.density, -frame.grid.y.density};
        }};
    Sheets sheets_;
    Held light_{};
    Value mean_;
};

/// The photo's far edges are laid over its near ones. Their differences from the mean are blended
/// so that the variance stays the same (Heitz and Neyret, 2018), where a plain mix would go flat.
NamedValues expand_seamless(const NodeContext& node) {
    Photo photo(node);
    const double overlap = node["overlap"].number;
    const Value place = sh::fract(node["position"].value) * (1 - overlap);
    // The line between the two wanders, and is narrow, so that little is seen twice.
    const auto share = [&](int axis) {
        const Value along = place[1 - axis] * (2 * std::numbers::pi / (1 - overlap));
        const Value wander =
            0.12 * apply(Op::sin, {along * 3}) + 0.07 * apply(Op::sin, {along * 8 + 1});
        const Value t = sh::clamp((place[axis] / overlap - 0.25 + wander) * 2, 0, 1);
        return t * t * (3 - 2 * t);
    };
    Value sum = photo.mean() * 0;
    Value squares = node.builder.constant(0);
    for (int corner = 0; corner < 4; ++corner) {
        const auto weight = [&](int axis) {
            return (corner >> axis & 1) != 0 ? 1 - share(axis) : share(axis);
        };
        const auto moved = [&](int axis) {
            return (corner >> axis & 1) != 0 ? apply(Op::min, {place[axis] + (1 - overlap), 1})
                                             : place[axis];
        };
        const Value own = weight(0) * weight(1);
        sum = sum + sh::select(own, (photo.evened(moved(0), moved(1)) - photo.mean()) * own, 0);
        squares = squares + own * own;
    }
    const Value all = apply(Op::max, {photo.mean() + sum / apply(Op::sqrt, {squares}), 0});
    const bool repeats = node.builder.tiling.drift(place.term(0)).repeats() &&
                         node.builder.tiling.drift(place.term(1)).repeats();
    for (const TermId term : all.terms) {
        node.builder.tiling.declare(term, repeats ? Drift{} : node.builder.blame(place));
    }
    return {{"color", Value::compose(ValueKind::color, {all[0], all[1], all[2]})}, {"fac", all[3]}};
}

}  // namespace

NodeType seamless_node_type() {
    using enum Parameter::Type;
    return {.name = "seamless",
            .summary =
                "Makes a photo tile. It keeps its contrast where its edges blend, and evens out "
                "its light.",
            .parameters = {flat_position_parameter(),
                           {"input", text, "", "The name of an image node"},
                           {"overlap", number, "0.2",
                            "The share of the photo's side that is blended with the opposite one",
                            Range{0.01, 0.5}},
                           {"even", number, "1", "How far its light is evened out", Range{0, 1}}},
            .outputs = {{"color", "Its colour"}, {"fac", "Its luminance, or its only channel"}},
            .expand = expand_seamless};
}

}  // namespace texkiln
