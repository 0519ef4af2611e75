// The faces of a cube map, as Vulkan and Direct3D orient them.
#include "host/lower/cube.h"

#include <numbers>

#include "host/graph/shading.h"

namespace texkiln {
namespace {

/// For each face, the directions of the image's right, of its top, and out of it.
constexpr std::array<std::array<Vec3<float>, 3>, 6> face_axes{{
    {{{0, 0, -1}, {0, 1, 0}, {1, 0, 0}}},
    {{{0, 0, 1}, {0, 1, 0}, {-1, 0, 0}}},
    {{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}},
    {{{1, 0, 0}, {0, 0, 1}, {0, -1, 0}}},
    {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
    {{{-1, 0, 0}, {0, 1, 0}, {0, 0, -1}}},
}};

}  // namespace

Value cube_direction(Builder& builder, const Vec2<Value>& place) {
    const auto axis = [&](int which) {
        const Vec3<float>& own = face_axes.at(builder.settings.face)[which];
        const std::string name = "a face's axis " + std::to_string(which);
        return Value::compose(ValueKind::vector,
                              {builder.view(name + "x", own.x), builder.view(name + "y", own.y),
                               builder.view(name + "z", own.z)});
    };
    const Vec2<Value> flat{place.x * 2 - 1, place.y * 2 - 1};
    const Vec2<Value> within{shading::clamp(flat.x, -1, 1), shading::clamp(flat.y, -1, 1)};
    const Vec2<Value> past{apply(Op::abs, {flat.x - within.x}),
                           apply(Op::abs, {flat.y - within.y})};
    // Past a corner, it folds over the nearer side's edge, and then over that side's own.
    const Value is_over_top = apply(Op::less, {past.x, past.y});
    const Value right = within.x * (1 - shading::select(is_over_top, 0, past.y));
    const Value up = within.y * (1 - shading::select(is_over_top, past.x, 0));
    const Value out = 1 - apply(Op::max, {past.x, past.y});
    return shading::normalize(axis(0) * right + axis(1) * up + axis(2) * out);
}

Vec2<Value> panorama_uv(const Value& direction) {
    const Value ring = apply(Op::sqrt, {direction[0] * direction[0] + direction[2] * direction[2]});
    return {0.5 + apply(Op::atan2, {direction[0], direction[2]}) / (2 * std::numbers::pi),
            0.5 + apply(Op::atan2, {direction[1], ring}) / std::numbers::pi};
}

}  // namespace texkiln
