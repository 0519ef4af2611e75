// The built-in names that tell of a mesh.
#include "host/lower/mesh_values.h"

#include "host/lower/coordinates.h"
#include "host/lower/normal_maps.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

Value constant_vector(Builder& builder, Vec3<double> v, ValueKind kind = ValueKind::vector) {
    return Value::compose(kind,
                          {builder.constant(v.x), builder.constant(v.y), builder.constant(v.z)});
}

/// Samples spread along the triangle, as they do for the position.
Value file_uvs(Builder& builder, int set, const Frame& frame) {
    const Vec2<Value> offset = offset_in_cell(builder, frame);
    const auto part = [&](int axis) {
        const auto plane = [&](int after) {
            return builder.surface_number(uv_plane(set), after + axis);
        };
        const Value up = 0 - plane(4);
        for (Derivatives* const derivatives : {&builder.derivatives, &builder.smooth_derivatives}) {
            derivatives->declare(plane(0).term(0), Derivatives::rightward, plane(2).term(0));
            derivatives->declare(plane(0).term(0), Derivatives::upward, up.term(0));
        }
        return offset.x.known() == 0.5f && offset.y.known() == 0.5f
                   ? plane(0)
                   : plane(0) + plane(2) * (offset.x - 0.5) + plane(4) * (offset.y - 0.5);
    };
    return Value::compose(ValueKind::vector, {part(0), part(1), builder.constant(0)});
}

Value uv_set(Builder& builder, const std::string& name, const Frame& frame,
             const NamedValues& coordinates) {
    const int set = name == "uv0" ? 0 : 1;
    const bool is_on_mesh = builder.is_on_mesh(frame);
    if (is_on_mesh && !has_attribute(builder, name)) {
        builder.warn("the mesh's file has no " + name + ", so that is the UVs that are baked");
    } else if (is_on_mesh && (set != builder.mesh->uv_set || builder.surface.sculpt != nullptr)) {
        return file_uvs(builder, set, frame);
    }
    return Value::compose(ValueKind::vector,
                          {find_named(coordinates, "u")->value, find_named(coordinates, "v")->value,
                           builder.constant(0)});
}

Value sculpt_value(Builder& builder, const std::string& name, const Frame& frame) {
    const bool has_sculpt = builder.is_on_mesh(frame) && builder.surface.sculpt != nullptr;
    if (name == "high_cage") {
        return builder.view("the cage", has_sculpt ? builder.surface.cage : 1);
    }
    if (!has_sculpt) {
        builder.note("without --high, high_normal is flat and high_distance is 0");
        return name == "high_normal" ? flat_normal_map(builder) : builder.constant(0);
    }
    if (name == "high_distance") {
        return builder.surface_number(SurfacePlane::high_distance);
    }
    const Value map = encode_normal(builder, builder.surface_vector(SurfacePlane::high_normal));
    builder.high_normal.insert(builder.high_normal.end(), map.terms.begin(), map.terms.end());
    return map;
}

Value box_value(Builder& builder, const std::string& name, const Frame& frame) {
    if (name == "mesh_size") {
        return builder.view("the mesh's size",
                            builder.is_on_mesh(frame) ? builder.mesh->diagonal() : 1);
    }
    if (!builder.is_on_mesh(frame)) {
        return constant_vector(builder, {0.5, 0.5, 0});
    }
    const auto [low, high] = builder.mesh->bounds();
    const Vec3<float> centre = (low + high) * 0.5f;
    return constant_vector(builder, {centre.x, centre.y, centre.z});
}

}  // namespace

const std::vector<std::string>& mesh_value_names() {
    static const std::vector<std::string> names{
        "slot",        "object",        "vertex_color", "uv0",       "uv1",
        "high_normal", "high_distance", "high_cage",    "mesh_size", "mesh_centre",
        "mesh_up",     "tangent",       "bitangent"};
    return names;
}

bool has_attribute(const Builder& builder, const std::string& name) {
    const auto has = [&](const Mesh* mesh) {
        return mesh != nullptr && (name == "vertex_color" ? !mesh->attributes.colors.empty()
                                                          : mesh->has_uvs(name == "uv0" ? 0 : 1));
    };
    return has(builder.mesh) || has(builder.surface.sculpt);
}

std::array<Value, 3> upright_axes(Builder& builder, const Frame& frame) {
    const auto columns =
        (builder.is_on_mesh(frame) ? builder.mesh->to_standard : Placement()).columns;
    const auto row = [&](double Vec3<double>::*axis) {
        const Vec3<double> found{columns[0].*axis, columns[1].*axis, columns[2].*axis};
        return constant_vector(builder, found * (1 / std::sqrt(dot(found, found))));
    };
    return {row(&Vec3<double>::x), row(&Vec3<double>::y), row(&Vec3<double>::z)};
}

Value mesh_value(Builder& builder, const std::string& name, const Frame& frame,
                 const NamedValues& coordinates) {
    const bool is_on_mesh = builder.is_on_mesh(frame);
    if (name == "slot" || name == "object") {
        return is_on_mesh ? builder.surface_number(name == "slot" ? SurfacePlane::slot
                                                                  : SurfacePlane::object)
                          : builder.constant(0);
    }
    if (name == "vertex_color") {
        return is_on_mesh && has_attribute(builder, name)
                   ? builder.surface_vector(SurfacePlane::vertex_color).as(ValueKind::color)
                   : constant_vector(builder, {1, 1, 1}, ValueKind::color);
    }
    if (name.ends_with("tangent")) {
        const bool is_first = name == "tangent";
        return is_on_mesh ? builder.surface_vector(is_first ? SurfacePlane::tangent
                                                            : SurfacePlane::bitangent)
                          : upright_axes(builder, frame)[is_first ? 0 : 1];
    }
    if (name == "mesh_up") {
        return upright_axes(builder, frame)[is_on_mesh ? 1 : 2];
    }
    return name.starts_with("uv")      ? uv_set(builder, name, frame, coordinates)
           : name.starts_with("high_") ? sculpt_value(builder, name, frame)
                                       : box_value(builder, name, frame);
}

}  // namespace texkiln
