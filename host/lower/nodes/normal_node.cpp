// The `normal` node.
#include "host/graph/shading.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/normal_maps.h"

namespace texkiln {
namespace {

namespace sh = shading;

/// Tilts the surface's normal by the height's gradient along it (Mikkelsen, 2010), and gives that
/// in the frame that an engine will decode it with.
Value on_surface(Builder& builder, const Value& rise_right, const Value& rise_up) {
    const Value normal = builder.surface_vector(SurfacePlane::normal);
    const Value right = builder.surface_vector(SurfacePlane::step_right);
    const Value up = 0 - builder.surface_vector(SurfacePlane::step_down);
    const Value across_up = sh::cross(up, normal);
    const Value area = sh::dot(right, across_up);
    // A triangle with no area has no slope.
    const Value has_area =
        apply(Op::less, {sh::length(right) * sh::length(up) * 1e-4, apply(Op::abs, {area})});
    const Value gradient = (across_up * rise_right + sh::cross(normal, right) * rise_up) / area;
    return in_tangent_frame(builder, normal - sh::select(has_area, gradient, 0));
}

/// Central differences across one texel. The height is evaluated anew at each side, so the result
/// cannot depend on where tiles end, and it wraps whenever the height does.
NamedValues expand_normal(const NodeContext& node) {
    Builder& builder = node.builder;
    const Value& strength = node["strength"].value;
    const auto rise = [&](float right, float down) {
        const Value ahead = node.in_frame("height", node.frame.moved(right, down));
        return ahead - node.in_frame("height", node.frame.moved(-right, -down));
    };
    const Value rise_right = rise(0.5f, 0);
    const Value rise_up = rise(0, -0.5f);
    const bool is_on_mesh = builder.is_on_mesh(node.frame);
    const Vec2<double> texels = node.density(node.frame.on(node.frame.grid, node.frame.is_sparse));
    Value tilted =
        is_on_mesh && node.version >= 2
            ? on_surface(builder, rise_right * strength, rise_up * strength)
            : Value::compose(ValueKind::vector,
                             {0 - rise_right * (strength * builder.view("texels in u", texels.x)),
                              0 - rise_up * (strength * builder.view("texels in v", texels.y)),
                              builder.constant(1)});
    if (builder.settings.green == Green::directx) {
        tilted.terms[1] = (0 - tilted[1]).term(0);
    }
    const Value unit = sh::normalize(tilted);
    const Value map = (unit * 0.5 + 0.5).as(ValueKind::normal);
    if (const std::optional<float> depth = strength.known()) {
        builder.reliefs[map.terms] = *depth;
    }
    if (is_on_mesh && node.version < 2 && !unit[2].known()) {
        builder.differences.push_back(
            {2, unit.terms, "take a normal map's slopes along the mesh's surface"});
    }
    return {{"normal", map}, {"vector", unit}};
}

}  // namespace

NodeType normal_node_type() {
    using enum Parameter::Type;
    return {.name = "normal",
            .summary = "A tangent-space normal map of any height.",
            .parameters = {{"height", scalar, "0", "The height"},
                           {"strength", scalar, "0.01",
                            "How high a height of 1 is: in UV units, or in a mesh's own"}},
            .outputs = {{"normal", "The map, with -1..1 stored as 0..1"},
                        {"vector", "The unit normal itself"}},
            .expand = expand_normal};
}

}  // namespace texkiln
