// The shapes that a material is shown on.
#include "host/products/preview/shapes.h"

#include "host/support/text.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

struct Spot {
    Vertex vertex;
    Vec3<float> tangent;
    float rise;  ///< The length of a UV unit, or 0 where the surface must stay closed.
};

class Modeller {
public:
    Modeller(const Specimen& specimen, int repeats)
        : specimen_(specimen),
          repeats_(static_cast<float>(repeats)),
          relief_(specimen.material.maps.contains("height")
                      ? clamp(specimen.material.relief, -0.2f, 0.2f) / repeats_
                      : 0) {}

    /// `spot_at` takes a place in the unit square.
    template <class SpotAt>
    void add_patch(uint32_t columns, uint32_t rows, SpotAt spot_at) {
        columns = relief_ != 0 ? columns : std::min(columns, 2 * std::min(rows, 64u));
        rows = relief_ != 0 ? rows : std::min(rows, 64u);
        const auto first = static_cast<uint32_t>(mesh.vertices.size());
        const float footprint =
            static_cast<float>(specimen_.maps.height()) * repeats_ / static_cast<float>(rows);
        std::vector<Vec3<float>> tangents;
        for (uint32_t i = 0; i < (columns + 1) * (rows + 1); ++i) {
            const uint32_t row = i / (columns + 1);
            auto [vertex, tangent, rise] =
                spot_at(static_cast<float>(i % (columns + 1)) / static_cast<float>(columns),
                        static_cast<float>(row) / static_cast<float>(rows));
            vertex.uv = vertex.uv * repeats_;
            const float height = clamp(specimen_.at(vertex.uv, footprint).height, -1.0f, 2.0f);
            vertex.position = vertex.position + vertex.normal * ((height - 0.5f) * relief_ * rise);
            mesh.vertices.push_back(vertex);
            tangents.push_back(tangent);
        }
        for (uint32_t quad = 0; quad < columns * rows; ++quad) {
            const uint32_t low = quad + quad / columns;
            const uint32_t high = low + columns + 1;
            for (const auto& [a, b, c] :
                 {Triangle{low, low + 1, high + 1}, {low, high + 1, high}}) {
                mesh.triangles.push_back({first + a, first + b, first + c});
                mesh.tangents.insert(mesh.tangents.end(),
                                     {{tangents[a], 1}, {tangents[b], 1}, {tangents[c], 1}});
            }
        }
    }

    Mesh mesh;

private:
    const Specimen& specimen_;
    float repeats_, relief_;
};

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

Mesh shape_mesh(Shape shape, const Specimen& specimen, int repeats, int steps) {
    Modeller modeller(specimen, repeats);
    const auto add_face = [&](Vec3<float> right, Vec3<float> up, float depth, int side) {
        modeller.add_patch(side, side,
                           [&](float s, float t) { return on_face(s, t, right, up, depth); });
    };
    if (shape == Shape::sphere) {
        modeller.add_patch(2 * steps, steps,
                           [&](float s, float t) { return on_sphere(s, t, specimen.is_latlong); });
    } else if (shape == Shape::plane) {
        add_face({1, 0, 0}, {0, 1, 0}, 0, steps * 4 / 3);
    } else {
        for (const float sign : {1.0f, -1.0f}) {
            add_face({sign, 0, 0}, {0, 1, 0}, 1, steps * 3 / 5);
            add_face({0, 0, sign}, {0, 1, 0}, 1, steps * 3 / 5);
            add_face({1, 0, 0}, {0, 0, sign}, 1, steps * 3 / 5);
        }
    }
    return std::move(modeller.mesh);
}

}  // namespace texkiln
