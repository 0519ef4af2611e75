// The shapes that a material is shown on, and how the camera sees them.
#include "host/products/preview/shapes.h"

#include "host/support/text.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

/// The turn and the tilt for each Shape.
constexpr std::array<Vec2<double>, 5> usual_angles{
    {{0, 8}, {10, -9}, {33, 25}, {0, -15}, {25, 15}}};

struct Spot {
    Vertex vertex;
    Vec3<float> tangent;
    float rise;
};

/// `spot_at` takes a place in the unit square.
template <class SpotAt>
void add_patch(SmoothShape& shape, uint32_t columns, uint32_t rows, SpotAt spot_at) {
    Mesh& mesh = shape.mesh;
    const auto first = static_cast<uint32_t>(mesh.vertices.size());
    std::vector<Vec3<float>> tangents;
    for (uint32_t i = 0; i < (columns + 1) * (rows + 1); ++i) {
        const uint32_t row = i / (columns + 1);
        const Spot spot =
            spot_at(static_cast<float>(i % (columns + 1)) / static_cast<float>(columns),
                    static_cast<float>(row) / static_cast<float>(rows));
        mesh.vertices.push_back(spot.vertex);
        tangents.push_back(spot.tangent);
        shape.rises.push_back(spot.rise);
    }
    for (uint32_t quad = 0; quad < columns * rows; ++quad) {
        const uint32_t low = quad + quad / columns;
        const uint32_t high = low + columns + 1;
        for (const auto& [a, b, c] : {Triangle{low, low + 1, high + 1}, {low, high + 1, high}}) {
            mesh.triangles.push_back({first + a, first + b, first + c});
            mesh.tangents.insert(mesh.tangents.end(),
                                 {{tangents[a], 1}, {tangents[b], 1}, {tangents[c], 1}});
        }
    }
    shape.rows = rows;
}

/// A square map goes round twice, so that it is not stretched, and one copy faces the camera.
Spot on_sphere(float s, float t, bool is_latlong) {
    const SinCos<float> round = sincos_turns(s - 0.5f);
    const SinCos<float> up = sincos_turns((t - 0.5f) / 2);
    const Vec3<float> normal{up.cos * round.sin, up.sin, up.cos * round.cos};
    const float openness = min(min(s, 1 - s) * 100, min(up.cos * 3, 1.0f));
    return {{normal, normal, {is_latlong ? s : 2 * s - 0.5f, t}},
            {round.cos, 0, -round.sin},
            openness * pi};
}

Spot on_face(float s, float t, Vec3<float> right, Vec3<float> up, float depth) {
    const Vec3<float> normal = cross(right, up);
    const float inset = min(min(s, 1 - s), min(t, 1 - t));
    return {{right * (2 * s - 1) + up * (2 * t - 1) + normal * depth, normal, {s, t}},
            right,
            depth == 0 ? 2 : 2 * min(inset * 40, 1.0f)};
}

}  // namespace

std::optional<Shape> check_shape(const std::string& name, bool has_mesh) {
    if (name.empty()) {
        return std::nullopt;
    }
    if (has_mesh) {
        throw InputError("--shape cannot be used with a mesh, whose maps fit only that mesh");
    }
    return static_cast<Shape>(choose("shape", name, {"sphere", "plane", "cube", "sky"}));
}

Shape choose_shape(const std::string& name, const Specimen& specimen) {
    const Shape usual = specimen.is_latlong ? Shape::sky : Shape::sphere;
    return check_shape(name, specimen.mesh != nullptr)
        .value_or(specimen.mesh ? Shape::mesh : usual);
}

SmoothShape smooth_shape(Shape shape, bool is_latlong, int steps, bool is_displaced) {
    SmoothShape made;
    const auto add = [&](int columns, int rows, auto spot_at) {
        const int enough = std::min(rows, 64);
        add_patch(made, is_displaced ? columns : std::min(columns, 2 * enough),
                  is_displaced ? rows : enough, spot_at);
    };
    const auto add_face = [&](Vec3<float> right, Vec3<float> up, float depth, int side) {
        add(side, side, [&](float s, float t) { return on_face(s, t, right, up, depth); });
    };
    if (shape == Shape::sphere) {
        add(2 * steps, steps, [&](float s, float t) { return on_sphere(s, t, is_latlong); });
    } else if (shape == Shape::plane) {
        add_face({1, 0, 0}, {0, 1, 0}, 0, steps * 4 / 3);
    } else {
        for (const float sign : {1.0f, -1.0f}) {
            add_face({sign, 0, 0}, {0, 1, 0}, 1, steps * 3 / 5);
            add_face({0, 0, sign}, {0, 1, 0}, 1, steps * 3 / 5);
            add_face({1, 0, 0}, {0, 0, sign}, 1, steps * 3 / 5);
        }
    }
    return made;
}

float displacement_of(const Material& material) {
    return material.maps.contains("height") ? clamp(material.relief, -0.2f, 0.2f) : 0;
}

Mesh shape_mesh(Shape shape, const Specimen& specimen, int repeats, int steps) {
    const auto copies = static_cast<float>(repeats);
    const float relief = displacement_of(specimen.material) / copies;
    SmoothShape made = smooth_shape(shape, specimen.is_latlong, steps, relief != 0);
    const float footprint =
        static_cast<float>(specimen.maps.height()) * copies / static_cast<float>(made.rows);
    for (size_t i = 0; i < made.rises.size(); ++i) {
        Vertex& vertex = made.mesh.vertices[i];
        vertex.uv = vertex.uv * copies;
        const float height = clamp(specimen.at(vertex.uv, footprint).height, -1.0f, 2.0f);
        vertex.position =
            vertex.position + vertex.normal * ((height - 0.5f) * relief * made.rises[i]);
    }
    return std::move(made.mesh);
}

Axes::Axes(double turn, double tilt) {
    const SinCos<float> round = sincos_turns(static_cast<float>(turn / 360));
    const SinCos<float> down = sincos_turns(static_cast<float>(tilt / 360));
    right = {round.cos, 0, -round.sin};
    back = {down.cos * round.sin, down.sin, down.cos * round.cos};
    up = cross(back, right);
}

Framing::Framing(Shape shape, const Mesh* mesh)
    : turn(usual_angles[static_cast<int>(shape)].x),
      tilt(usual_angles[static_cast<int>(shape)].y),
      lean(shape == Shape::plane ? tilt : 0),
      lens(shape == Shape::sky ? 1 : 0.2f) {
    if (shape == Shape::sky) {
        return;
    }
    const Mesh coarse = smooth_shape(shape, false, 24, false).mesh;
    const Mesh& outline = shape == Shape::mesh ? *mesh : coarse;
    const auto [low, high] = outline.bounds();
    centre = (low + high) * 0.5f;
    const Axes usual(turn, tilt);
    for (const Triangle& triangle : outline.triangles) {
        for (const uint32_t corner : triangle) {
            const Vec3<float> seen = usual.local(outline.vertices[corner].position - centre);
            distance = max(distance, seen.z + max(abs(seen.x), abs(seen.y)) / (0.94f * lens));
        }
    }
}

}  // namespace texkiln
