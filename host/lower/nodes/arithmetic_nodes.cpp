// The nodes that need no kernel of their own: bands, ramp and transform.
#include <numbers>

#include "host/graph/shading.h"
#include "host/lower/nodes/fractal_noise.h"
#include "host/lower/nodes/node_type.h"

namespace texkiln {
namespace {

using enum Parameter::Type;
namespace sh = shading;

/// Counts bands across the position. Each axis's frequency is rounded by itself, so that bands at
/// any angle can tile.
Value straight_phase(const NodeContext& node, const Value& position) {
    const auto scale = static_cast<float>(node["scale"].number);
    const SinCos<float> way = sincos_turns(static_cast<float>(node["angle"].number / 360));
    const Vec3<float> wanted{abs(way.cos) * scale, abs(way.sin) * scale, 0};
    const std::optional<Lattice> fitted = node.builder.fit_lattice(position, "scale", wanted, 1);
    const Vec3<float> frequency = fitted ? fitted->scale : wanted;
    return position[0] * std::copysign(frequency.x, way.cos) +
           position[1] * std::copysign(frequency.y, way.sin);
}

NamedValues expand_bands(const NodeContext& node) {
    const Value position = node["position"].value;
    const Value from_centre = position - node["centre"].value;
    Value phase =
        node["shape"].number == 0
            ? straight_phase(node, from_centre)
            : apply(Op::sqrt, {from_centre[0] * from_centre[0] + from_centre[1] * from_centre[1]}) *
                  node["scale"].number;
    if (node["distortion"].value.known() != 0.0f) {
        const Value noise = fractal_noise(node.builder, position, node["distortion_scale"].number,
                                          node["detail"].number, node["seed"].number);
        phase = phase + (noise * 2 - 1) * node["distortion"].value;
    }
    const Value saw = sh::fract(phase);
    const std::array profiles{0.5 - 0.5 * apply(Op::cos, {saw * (2 * std::numbers::pi)}), saw,
                              1 - apply(Op::abs, {saw * 2 - 1})};
    const Value& fac = profiles.at(static_cast<size_t>(node["profile"].number));
    return {{"fac", fac}, {"color", Value::compose(ValueKind::color, {fac, fac, fac})}};
}

NodeType bands() {
    return {.name = "bands",
            .summary = "Straight bands or rings, bent by noise.",
            .is_pattern = true,
            .parameters = {position_parameter(),
                           {"shape",
                            choice,
                            "straight",
                            "Rings are cylinders along z",
                            {},
                            {"straight", "rings"}},
                           {"profile",
                            choice,
                            "sine",
                            "How fac runs across a band",
                            {},
                            {"sine", "saw", "triangle"}},
                           {"scale", number, "10", "Bands for each unit", scale_range},
                           {"angle", number, "0", "Degrees from x to the way across straight bands",
                            Range{-360, 360}},
                           {"centre", vector, "vec(0, 0, 0)", "Where the first band starts"},
                           {"distortion", scalar, "0", "How far noise moves the bands, in bands",
                            Range{-1e4, 1e4}},
                           {"distortion_scale", number, "3", "The noise's scale", scale_range},
                           {"detail", integer, "3", "The noise's octaves", Range{1, 16}},
                           {"seed", integer, "0", "Picks another noise", seed_range}},
            .outputs = {{"fac", "From 0 to 1 across each band"}, {"color", "The same as a grey"}},
            .expand = expand_bands};
}

NamedValues expand_ramp(const NodeContext& node) {
    enum Interpolation { linear, smooth, constant };
    const auto interpolation = static_cast<Interpolation>(node["interpolation"].number);
    const Value& fac = node["fac"].value;
    const std::vector<Stop>& list = node["stops"].stops;
    Value result = list[0].value;
    for (size_t i = 1; i < list.size(); ++i) {
        const Value from = node.builder.constant(list[i - 1].position);
        const Value to = node.builder.constant(list[i].position);
        const Value t =
            interpolation == constant ? sh::step(to, fac) : sh::linearstep(from, to, fac);
        result = sh::mix(result, list[i].value, interpolation == smooth ? sh::ease(t) : t);
    }
    return {{"color", result}, {"fac", sh::luminance(result)}};
}

NodeType ramp() {
    return {
        .name = "ramp",
        .summary = "Maps a number to a colour, through a list of stops.",
        .parameters = {{"fac", scalar, "u", "The number to map"},
                       {"stops", stops, "[[0, 0], [1, 1]]",
                        "Pairs of a position and a colour: hex is sRGB, and numbers are linear"},
                       {"interpolation",
                        choice,
                        "linear",
                        "What lies between stops",
                        {},
                        {"linear", "smooth", "constant"}}},
        .outputs = {{"color", "The colour"},
                    {"fac", "Its luminance: the number itself, if the stops are numbers"}},
        .expand = expand_ramp};
}

NamedValues expand_transform(const NodeContext& node) {
    const Value angles = sh::radians(node["rotate"].value);
    Value position = node["position"].value * node["scale"].value;
    for (int axis = angles.size() == 1 ? 2 : 0; axis < 3; ++axis) {
        position = sh::rotate(position, axis, angles[axis]);
    }
    return {{"position", position + node["translate"].value}};
}

NodeType transform() {
    return {.name = "transform",
            .summary = "Scales, then rotates, then moves a position.",
            .parameters = {position_parameter(),
                           {"scale", number_or_vector, "1", "The factor, for all axes or for each"},
                           {"rotate", number_or_vector, "0",
                            "Degrees about z, or about x, then y, then z"},
                           {"translate", vector, "vec(0, 0, 0)", "What is added last"}},
            .outputs = {{"position", "The new position"}},
            .expand = expand_transform};
}

}  // namespace

std::vector<NodeType> arithmetic_node_types() { return {bands(), ramp(), transform()}; }

}  // namespace texkiln
