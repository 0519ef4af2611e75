// The `scatter` node. A loop over the copies near a texel finds the top two, and only those get a
// colour, so that a costly stamp is evaluated about once.
#include <numbers>

#include "host/graph/counted_loop.h"
#include "host/graph/shading.h"
#include "host/lower/nodes/node_type.h"

namespace texkiln {
namespace {

namespace sh = shading;

/// A copy, as one texel sees it.
struct Copy {
    Value hash;
    Value x, y;  ///< From its centre to the texel, in cells.
};

/// One of the copies on top so far.
struct Layer {
    Copy copy;
    Value score, alpha;

    Value packed() const {
        return Value::compose(ValueKind::packed, {copy.hash, copy.x, copy.y, score, alpha});
    }
    static Layer of(const Value& packed) {
        return {{packed[0], packed[1], packed[2]}, packed[3], packed[4]};
    }
};

class Scatter {
public:
    explicit Scatter(const NodeContext& node)
        : node_(node),
          builder_(node.builder),
          size_(node["size"].number),
          jitter_(node["jitter"].number),
          by_height_(node["stack"].number == 1),
          radius_(size_ * std::numbers::sqrt2 / 2) {
        const Value& position = node["position"].value;
        const auto scale = static_cast<float>(node["scale"].number);
        const std::optional<Lattice> fitted =
            builder_.fit_lattice(position, "scale", {scale, scale, 0}, 1);
        lattice_ = fitted.value_or(Lattice{{scale, scale, 0}, {0, 0, 0}});
        cells_ = {position[0] * lattice_.scale.x, position[1] * lattice_.scale.y};
        texels_per_cell_ = std::abs(node.frame.grid.x.density) / scale;
    }

    NamedValues run() {
        const Value zero = builder_.constant(0);
        const Value nothing =
            Layer{{zero, zero, zero}, builder_.constant(-largest_float), zero}.packed();
        const double reach = radius_ + jitter_ / 2;
        const double side = std::ceil(2 * reach);
        const double count = node_["count"].number;
        CountedLoop loop({nothing, nothing, zero + 1}, static_cast<int>(side * side * count));
        const Value cell = floor((loop.round + 0.5) / count);
        const Value row = floor((cell + 0.5) / side);
        const Layer met = meet(floor(cells_.x + (0.5 - reach)) + (cell - row * side),
                               floor(cells_.y + (0.5 - reach)) + row, loop.round - cell * count);
        const auto beats = [&](const Value& other) {
            return sh::select(met.alpha, apply(Op::less, {Layer::of(other).score, met.score}), 0);
        };
        const Value& top = loop.carried[0];
        const Value& under = loop.carried[1];
        const std::vector<Value> found =
            loop.close({sh::select(beats(top), met.packed(), top),
                        sh::select(beats(top), top, sh::select(beats(under), met.packed(), under)),
                        loop.carried[2] * (1 - met.alpha)});
        builder_.smooth_derivatives.finish_loops();
        builder_.derivatives.finish_loops();
        return outputs(Layer::of(found[0]), Layer::of(found[1]), 1 - found[2]);
    }

private:
    enum Draw { across, up, shrink, turn, keep, rank, own };

    static Value floor(const Value& x) { return apply(Op::floor, {x}); }

    /// Successive states of a multiplicative generator (Steele and Vigna, 2022).
    Value draw(const Value& hash, Draw which) const {
        uint32_t multiplier = 1;
        for (int i = 0; i < which; ++i) {
            multiplier *= 0x93d765ddu;
        }
        const TermId factor = builder_.graph.integer(static_cast<int32_t>(multiplier));
        return apply(Op::unit,
                     {apply(Op::int_multiply, {hash, Value::of_term(builder_.graph, factor)})});
    }

    Value slope(const Value& value, Derivatives::Axis axis) const {
        return Value::of_term(builder_.graph, builder_.smooth_derivatives.of(value.term(0), axis));
    }

    /// The frame of the recipe around the node, at a copy's centre.
    Frame at_centre(const Copy& copy) const {
        using enum Derivatives::Axis;
        const Value a = slope(cells_.x, rightward);
        const Value b = slope(cells_.x, upward);
        const Value c = slope(cells_.y, rightward);
        const Value d = slope(cells_.y, upward);
        const Value area = a * d - b * c;
        const std::optional<float> known =
            (apply(Op::sqrt, {a * a + b * b + c * c + d * d}) / area).known();
        const double reach =
            std::min(radius_ * (known ? std::abs(*known) : 4 * texels_per_cell_), 0x1p24);
        const Value right = sh::clamp((b * copy.y - d * copy.x) / area, -reach, reach);
        const Value down = sh::clamp((a * copy.y - c * copy.x) / area, -reach, reach);
        Frame frame = node_.frame;
        const auto moved = [&](TermId term, const Value& by) {
            return (term != no_term ? Value::of_term(builder_.graph, term) + by : by).term(0);
        };
        for (int axis = 0; frame.placed && axis < 2; ++axis) {
            const Value inside = Value::of_term(builder_.graph, (*frame.placed)[axis]);
            (*frame.placed)[axis] = moved(
                inside.term(0), slope(inside, rightward) * right - slope(inside, upward) * down);
        }
        if (!frame.placed) {
            frame.far_right = moved(frame.far_right, right);
            frame.far_down = moved(frame.far_down, down);
            frame.reach += reach;
        }
        return frame;
    }

    /// The texel in the copy's own unit square, with the copy's random number as z.
    Value inside(const Copy& copy) const {
        const Value angle = node_.with_z("angle", at_centre(copy), draw(copy.hash, own)) +
                            (draw(copy.hash, turn) * 2 - 1) * node_["angle_jitter"].number;
        const Value offset =
            Value::compose(ValueKind::vector, {copy.x, copy.y, builder_.constant(0)});
        const Value turned =
            sh::rotate(offset, 2, sh::radians(0 - angle)) / (size_ * share(copy)) + 0.5;
        return Value::compose(ValueKind::vector, {turned[0], turned[1], draw(copy.hash, own)});
    }

    Value share(const Copy& copy) const {
        return 1 - draw(copy.hash, shrink) * node_["size_jitter"].number;
    }

    /// A filter in the stamp works on a grid about as fine as the largest copy's texels.
    Value stamp(const std::string& parameter, const Copy& copy) const {
        const double side =
            std::exp2(std::clamp(std::ceil(std::log2(size_ * texels_per_cell_) - 1e-3), 5.0, 10.0));
        const Value place = inside(copy);
        return node_.in_frame(parameter,
                              {.grid = {{0, side}, {1, -side}},
                               .flat_for = node_.recipe,
                               .placed = std::array{place.term(0), place.term(1), place.term(2)}});
    }

    Value height(const Copy& copy) const {
        return stamp("height", copy) * share(copy) + draw(copy.hash, rank) * node_["lift"].number;
    }

    Layer meet(const Value& column, const Value& row, const Value& number) {
        const auto key = [](const Value& cell, float period) {
            return period > 0 ? apply(Op::modulo, {cell, period}) : cell;
        };
        const Value hash =
            builder_.seeded_hash(key(column, lattice_.period.x), key(row, lattice_.period.y),
                                 number, static_cast<int>(node_["seed"].number));
        const Copy copy{hash, cells_.x - column - ((draw(hash, across) - 0.5) * jitter_ + 0.5),
                        cells_.y - row - ((draw(hash, up) - 0.5) * jitter_ + 0.5)};
        const Value from_middle = apply(Op::abs, {inside(copy) - 0.5});
        const Value mask = stamp("mask", copy);
        is_hard_ = builder_.graph[mask.term(0)].is_truth;
        // The cheapest test comes first, and guards the others.
        Value alpha = is_hard_ ? mask : sh::clamp(mask, 0, 1);
        const Value density = node_.with_z("density", at_centre(copy), draw(hash, own));
        for (const Value& test :
             {density.known() >= 1.0f ? density : apply(Op::less, {draw(hash, keep), density}),
              apply(Op::less, {apply(Op::max, {from_middle[0], from_middle[1]}), 0.5}),
              apply(Op::less, {copy.x * copy.x + copy.y * copy.y, radius_ * radius_})}) {
            alpha = sh::select(test, alpha, 0);
        }
        return {copy, sh::select(alpha, by_height_ ? height(copy) : draw(hash, rank), 0), alpha};
    }

    NamedValues outputs(const Layer& top, const Layer& under, const Value& alpha) {
        for (Derivatives* const derivatives :
             {&builder_.derivatives, &builder_.smooth_derivatives}) {
            for (const Derivatives::Axis axis : {Derivatives::rightward, Derivatives::upward}) {
                for (const Copy& copy : {top.copy, under.copy}) {
                    derivatives->declare(copy.x.term(0), axis,
                                         derivatives->of(cells_.x.term(0), axis));
                    derivatives->declare(copy.y.term(0), axis,
                                         derivatives->of(cells_.y.term(0), axis));
                }
            }
        }
        const Value showing = (1 - top.alpha) * under.alpha;
        const auto blend = [&](const auto& value_of) {
            const Value upper = value_of(top);
            return sh::select(top.alpha,
                              is_hard_ ? upper
                                       : sh::select(showing,
                                                    sh::mix(upper, value_of(under),
                                                            showing / (top.alpha + showing)),
                                                    upper),
                              0);
        };
        const Value color = blend([&](const Layer& layer) { return stamp("color", layer.copy); });
        const Value level = blend(
            [&](const Layer& layer) { return by_height_ ? layer.score : height(layer.copy); });
        const Value local = sh::select(top.alpha, inside(top.copy), 0);
        return {{"color", color},
                {"alpha", alpha},
                {"height", level * alpha},
                {"random", local[2]},
                {"local", local}};
    }

    const NodeContext& node_;
    Builder& builder_;
    double size_, jitter_;
    bool by_height_;
    double radius_;  ///< Of the circle around the largest copy, in cells.
    Lattice lattice_{};
    Vec2<Value> cells_;
    double texels_per_cell_ = 0;
    bool is_hard_ = false;  ///< The mask is only ever 0 or 1.
};

}  // namespace

NodeType scatter_node_type() {
    using enum Parameter::Type;
    return {.name = "scatter",
            .summary = "Many copies of a stamp, which is any expression over the unit square.",
            .parameters =
                {flat_position_parameter(),
                 deferred({"mask", scalar, "1",
                           "The stamp's alpha. Here u and v are a copy's own, and position.z is "
                           "its random number"}),
                 deferred({"color", color, "1", "The stamp's colour, likewise"}),
                 deferred({"height", scalar, "0",
                           "The stamp's height, likewise. It shrinks with the copy"}),
                 {"scale", number, "8", "Cells for each unit", scale_range},
                 {"count", integer, "1", "Copies in each cell", Range{1, 16}},
                 deferred({"density", scalar, "1",
                           "The chance that a copy is there, taken at its centre"}),
                 {"jitter", number, "1", "0 gives a regular grid", Range{0, 1}},
                 {"size", number, "1", "The side of the largest copy, in cells", Range{1e-3, 8}},
                 {"size_jitter", number, "0", "The most of that side that a copy may lose",
                  Range{0, 1}},
                 deferred({"angle", scalar, "0",
                           "A copy's turn in degrees, taken at its centre. In a flat image, "
                           "position.z is the copy's random number"}),
                 {"angle_jitter", number, "0", "The most that is added to that or taken from it",
                  Range{0, 180}},
                 {"lift", number, "0", "The most that is added to a copy's height", Range{0, 1e3}},
                 {"stack",
                  choice,
                  "order",
                  "What is on top: a copy as a whole, or the higher at each texel",
                  {},
                  {"order", "height"}},
                 {"seed", integer, "0", "Picks another arrangement", seed_range}},
            .outputs = {{"color", "The colour of the top two copies, not multiplied by alpha"},
                        {"alpha", "How much the copies cover"},
                        {"height", "Their height, or 0"},
                        {"random", "A number in 0..1 for the top copy"},
                        {"local", "The position in the top copy"}},
            .expand = [](const NodeContext& node) { return Scatter(node).run(); }};
}

}  // namespace texkiln
