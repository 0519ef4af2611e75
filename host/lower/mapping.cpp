// Puts a flat material that repeats onto a surface.
#include "host/lower/mapping.h"

#include <algorithm>
#include <utility>

#include "host/graph/shading.h"
#include "host/lower/mesh_values.h"
#include "host/lower/normal_maps.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

namespace sh = shading;

/// A placed tile's filters are held whole, so their grid has a limit.
constexpr double finest_tile = 4096;

/// One of the three ways in which a material is projected.
struct Side {
    Value right, up;  ///< The tile's axes in space.
    Value weight;
};

/// Weights that are small become 0, so that most texels evaluate one side alone. No side is
/// mirrored, and the four around the model are upright.
std::array<Side, 3> sides_of(const std::array<Value, 3>& axes, const Value& normal,
                             double sharpness) {
    const auto& [x, y, z] = axes;
    const Value facing = Value::compose(
        ValueKind::vector, {sh::dot(normal, x), sh::dot(normal, y), sh::dot(normal, z)});
    const Value sign = sh::select(apply(Op::less, {facing, 0}), -1, 1);
    const Value size = apply(Op::abs, {facing});
    const Value most = apply(Op::max, {apply(Op::max, {size[0], size[1]}), size[2]});
    const Value weight =
        apply(Op::max, {sh::pow(size / most, Value::constant(*most.graph, sharpness)) - 0.02, 0});
    const Value share = weight / (weight[0] + weight[1] + weight[2]);
    return {Side{0 - z * sign[0], y, share[0]}, Side{x, 0 - z * sign[1], share[1]},
            Side{x * sign[2], y, share[2]}};
}

}  // namespace

Value Mapper::coordinate(const char* name) const { return find_named(coordinates, name)->value; }

double Mapper::uv_length() const {
    return builder.is_on_mesh(frame) ? builder.mesh->uv_scale() : 1;
}

NamedValues Mapper::along_uvs() const {
    Frame tile = frame;
    tile.grid = frame.grid == builder.texels ? builder.repeating_texels() : frame.grid;
    tile.flat_for = flat_for;
    tile.tile = Frame::Tile::along_uvs;
    tile.crosses_seams = false;
    NamedValues outputs = material(tile);
    for (auto& [name, value] : outputs) {
        if (value.kind == ValueKind::normal && builder.is_on_mesh(frame)) {
            const Value own =
                std::exchange(value, encode_normal(builder, decode_normal(builder, value)));
            carry_relief(builder, own, value, uv_length());
        }
    }
    return outputs;
}

NamedValues Mapper::in_tile(const Value& position, double texels) const {
    const int side = whole_patches(static_cast<int>(std::clamp(texels, 32.0, finest_tile)));
    // The sum is a term that no recipe has, so that its drift can be declared.
    const Value place = sh::fract(position) + builder.view("a tile's corner", 0);
    builder.tiling.declare(place.term(0), {1, 0});
    builder.tiling.declare(place.term(1), {0, 1});
    return material({.grid = {{0, 1.0 * side, side}, {1, -1.0 * side, side}},
                     .flat_for = flat_for,
                     .placed = std::array{place.term(0), place.term(1), position.term(2)},
                     .tile = Frame::Tile::placed});
}

std::optional<NamedValues> Mapper::at(const Value& position) const {
    const Value within = sh::fract(position);
    if (!builder.tiling.drift(within.term(0)).repeats() ||
        !builder.tiling.drift(within.term(1)).repeats()) {
        return std::nullopt;
    }
    const Value step = texel_step(builder, position, Derivatives::rightward);
    const double found =
        1.0 / std::hypot(step[0].known().value_or(NAN), step[1].known().value_or(NAN));
    const double texels = std::isnormal(found) ? std::round(found) : frame.grid.x.density;
    NamedValues outputs = in_tile(position, texels);
    for (auto& [name, value] : outputs) {
        if (value.kind == ValueKind::normal) {
            const Value own = value;
            value = reoriented(builder, own, position, frame, coordinates);
            carry_relief(builder, own, value, uv_length() * texels / frame.grid.x.density);
        }
    }
    return outputs;
}

/// `lean` is the opposite of a height's gradient in space (Mikkelsen, 2020).
Value Mapper::tilted_normal(const Value& lean) const {
    const Value normal = coordinate("normal");
    const Value tilted = normal + lean - normal * sh::dot(lean, normal);
    if (builder.is_on_mesh(frame)) {
        return encode_normal(builder, in_tangent_frame(builder, tilted));
    }
    std::vector<Value> parts;
    for (const Derivatives::Axis axis : {Derivatives::rightward, Derivatives::upward}) {
        parts.push_back(
            sh::dot(tilted, sh::normalize(texel_step(builder, coordinate("position"), axis))));
    }
    parts.push_back(sh::dot(tilted, normal));
    return encode_normal(builder, Value::compose(ValueKind::vector, parts));
}

NamedValues Mapper::triplanar(std::optional<double> tile_size, double sharpness) const {
    const double size = tile_size.value_or(builder.settings.tile_size.value_or(
        builder.is_on_mesh(frame) ? builder.mesh->diagonal() / 2 : 1));
    const Value position = coordinate("position") / builder.view("a tile's size", size);
    const Value zero = builder.constant(0);
    NamedValues sums;
    NamedValues outputs;
    for (const auto& [right, up, weight] :
         sides_of(upright_axes(builder, frame), coordinate("normal"), sharpness)) {
        outputs = in_tile(Value::compose(ValueKind::vector,
                                         {sh::dot(position, right), sh::dot(position, up), zero}),
                          size / uv_length() * frame.grid.x.density);
        sums.resize(outputs.size(), {"", zero});
        for (size_t i = 0; i < outputs.size(); ++i) {
            Value own = outputs[i].value;
            if (own.kind == ValueKind::normal) {
                const Value normal = decode_normal(builder, own);
                own = (right * normal[0] + up * normal[1]) / apply(Op::max, {normal[2], 0.01});
            }
            sums[i].value = sums[i].value + sh::select(weight, own * weight, 0);
        }
    }
    for (size_t i = 0; i < outputs.size(); ++i) {
        const Value own = outputs[i].value;
        const auto is_known = [&](TermId term) { return builder.graph[term].value.has_value(); };
        const auto is_broken = [&](TermId term) { return !builder.tiling.drift(term).repeats(); };
        if (std::ranges::any_of(own.terms, is_broken)) {
            builder.warn(builder.user_author(builder.graph.author).label +
                         ": the material does not tile, so it has a seam at each repeat");
        }
        if (own.kind == ValueKind::normal) {
            outputs[i].value = tilted_normal(sums[i].value);
            carry_relief(builder, own, outputs[i].value, size);
        } else if (!std::ranges::all_of(own.terms, is_known)) {
            outputs[i].value = sums[i].value.as(own.kind);
        }
    }
    return outputs;
}

}  // namespace texkiln
