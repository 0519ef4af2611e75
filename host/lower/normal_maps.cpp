// Moves normals between maps, tangent space and the world.
#include "host/lower/normal_maps.h"

#include <algorithm>

#include "host/graph/shading.h"
#include "host/graph/tasks.h"
#include "host/lower/stager.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace sh = shading;

Value vector_of(const std::vector<Value>& parts) {
    return Value::compose(ValueKind::vector, parts);
}

Value with_green(const Builder& builder, const Value& v) {
    return vector_of({v[0], builder.settings.green == Green::directx ? 0 - v[1] : v[1], v[2]});
}

}  // namespace

Value encode_normal(Builder& builder, const Value& direction) {
    return (sh::normalize(with_green(builder, direction)) * 0.5 + 0.5).as(ValueKind::normal);
}

Value decode_normal(Builder& builder, const Value& map) { return with_green(builder, map * 2 - 1); }

Value flat_normal_map(Builder& builder) {
    const Value half = builder.constant(0.5);
    return Value::compose(ValueKind::normal, {half, half, builder.constant(1)});
}

Value in_tangent_frame(Builder& builder, const Value& world) {
    const Value normal = builder.surface_vector(SurfacePlane::normal);
    const Value tangent = builder.surface_vector(SurfacePlane::tangent);
    const Value bitangent = builder.surface_vector(SurfacePlane::bitangent);
    const Value volume = sh::dot(normal, sh::cross(tangent, bitangent));
    const Value x = sh::dot(world, sh::cross(bitangent, normal)) / volume;
    const Value y = sh::dot(world, sh::cross(normal, tangent)) / volume;
    const Value z = sh::dot(world, sh::cross(tangent, bitangent)) / volume;
    return vector_of({x, y, sh::select(volume, z, 1)});
}

/// This is reoriented normal mapping (Barré-Brisebois and Hill, 2012). It makes the same turn that
/// gave the sculpt its tangent frame.
Value over_sculpt(Builder& builder, const Value& map) {
    if (builder.surface.sculpt == nullptr || builder.mesh == nullptr) {
        return map;
    }
    const Value base = builder.surface_vector(SurfacePlane::high_normal);
    const Tasks needed(builder.graph, with_stage_channels(builder, map.terms));
    if (std::ranges::any_of(builder.high_normal,
                            [&](TermId term) { return needed.is_needed(term); })) {
        return map;
    }
    const Value detail = decode_normal(builder, map);
    const Value halfway = vector_of({base[0], base[1], apply(Op::max, {base[2] + 1, 1e-6})});
    const Value mirrored = vector_of({0 - detail[0], 0 - detail[1], detail[2]});
    return encode_normal(builder, halfway * (sh::dot(halfway, mirrored) / halfway[2]) - mirrored);
}

Value reoriented(Builder& builder, const Value& map, const Value& place, const Frame& frame,
                 const NamedValues& coordinates) {
    const Value uv = vector_of({find_named(coordinates, "u")->value,
                                find_named(coordinates, "v")->value, builder.constant(0)});
    if (place.term(0) == uv.term(0) && place.term(1) == uv.term(1)) {
        return map;
    }
    const auto steps = [&](const Value& of) {
        return std::array{texel_step(builder, of, Derivatives::rightward),
                          texel_step(builder, of, Derivatives::upward)};
    };
    const std::array surface =
        steps(builder.is_on_mesh(frame) ? builder.surface_vector(SurfacePlane::position) : uv);
    const Value out = sh::normalize(sh::cross(surface[0], surface[1]));
    const auto axes_of = [&](const Value& coordinate) {
        const auto [right, up] = steps(vector_of({coordinate[0], coordinate[1], uv[2]}));
        const Value sign = sh::select(apply(Op::less, {right[0] * up[1], right[1] * up[0]}), -1, 1);
        const Value tangent = sh::normalize(surface[0] * up[1] - surface[1] * right[1]);
        return std::array{tangent * sign, sh::cross(out, tangent)};
    };
    const auto [own_x, own_y] = axes_of(place);
    const auto [x, y] = axes_of(uv);
    const Value normal = decode_normal(builder, map);
    const Value lean = own_x * normal[0] + own_y * normal[1];
    const Value turned = vector_of({sh::dot(lean, x), sh::dot(lean, y), normal[2]});
    return sh::select(sh::dot(own_x, own_x), encode_normal(builder, turned), map).as(map.kind);
}

Value texel_step(Builder& builder, Value value, Derivatives::Axis axis) {
    for (TermId& term : value.terms) {
        term = builder.smooth_derivatives.of(term, axis);
    }
    return value;
}

void carry_relief(Builder& builder, const Value& from, const Value& to, double scale) {
    if (const auto found = builder.reliefs.find(from.terms); found != builder.reliefs.end()) {
        builder.reliefs[to.terms] = static_cast<float>(found->second * scale);
    }
}

}  // namespace texkiln
