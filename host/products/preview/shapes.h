// The shapes that a material is shown on, and how the camera sees them.
#pragma once

#include "host/products/preview/specimen.h"

namespace texkiln {

enum class Shape { sphere, plane, cube, sky, mesh };

/// None for the empty name.
std::optional<Shape> check_shape(const std::string& name, bool has_mesh);

/// The empty name gives the one that suits the specimen.
Shape choose_shape(const std::string& name, const Specimen& specimen);

struct SmoothShape {
    Mesh mesh;
    /// For each vertex, the length of a UV unit, or 0 where the surface must stay closed.
    std::vector<float> rises;
    uint32_t rows = 1;  ///< The quads along one unit of v.
};

/// A sphere, plane or cube, of about `steps` quads along a side. One that will not be displaced
/// needs fewer.
SmoothShape smooth_shape(Shape shape, bool is_latlong, int steps, bool is_displaced);

/// How far a height of 1 displaces a shape, in UV units.
float displacement_of(const Material& material);

/// The shape, displaced by the specimen's height. Its normals and tangents are those of the smooth
/// shape, as the normal map has the rest.
Mesh shape_mesh(Shape shape, const Specimen& specimen, int repeats, int steps);

/// Axes that are turned about y, and then raised to look down. The angles are in degrees.
struct Axes {
    Axes(double turn, double tilt);

    Vec3<float> local(Vec3<float> v) const { return {dot(v, right), dot(v, up), dot(v, back)}; }

    Vec3<float> right, up, back;
};

/// The usual view of a shape.
struct Framing {
    /// `mesh` is needed for Shape::mesh. Relief is ignored, so that all materials are seen alike.
    Framing(Shape shape, const Mesh* mesh);

    double turn, tilt;
    double lean;  ///< The studio's tilt. A plane leans back, to catch the light.
    float lens;   ///< The tangent of half the field of view.
    Vec3<float> centre{};
    float distance = 0;  ///< The camera's, at which the shape just fits.
};

}  // namespace texkiln
