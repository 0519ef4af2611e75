// A mesh's triangles, in any backend's memory.
#pragma once

#include "kernels/math/directions.h"

namespace texkiln {

struct Vertex {
    Vec3<float> position;
    Vec3<float> normal;  ///< Zero if the file has none.
    Vec2<float> uv;      ///< With v up, whatever the file's convention.

    bool operator==(const Vertex& other) const {
        using Bits = std::array<uint32_t, 8>;
        return std::bit_cast<Bits>(*this) == std::bit_cast<Bits>(other);
    }
};

/// The bitangent is `sign * cross(normal, direction)`.
struct Tangent {
    Vec3<float> direction;
    float sign;
};

using Triangle = std::array<uint32_t, 3>;
inline constexpr uint32_t no_triangle = ~0u;

/// A place on a triangle, by the weights of its corners.
struct MeshPoint {
    uint32_t triangle;
    std::array<float, 3> weights;
};

struct MeshView {
    const Vertex* vertices;
    const Triangle* triangles;
    const Tangent* tangents;  ///< One for each corner, if there are any.

    TK_FN const Vertex& corner(uint32_t triangle, int i) const {
        return vertices[triangles[triangle][i]];
    }

    /// A unit vector, or zero if the triangle has no area.
    TK_FN Vec3<float> face_normal(uint32_t triangle) const {
        const Vec3<float> first = corner(triangle, 0).position;
        return unit(
            cross(corner(triangle, 1).position - first, corner(triangle, 2).position - first));
    }

    template <class T>
    TK_FN T blend(T Vertex::*member, const MeshPoint& at) const {
        return corner(at.triangle, 0).*member * at.weights[0] +
               corner(at.triangle, 1).*member * at.weights[1] +
               corner(at.triangle, 2).*member * at.weights[2];
    }

    /// Blended between unit normals, and so a little shorter than they are.
    TK_FN Vec3<float> normal_at(const MeshPoint& at) const {
        const Vec3<float> smooth = blend(&Vertex::normal, at);
        return dot(smooth, smooth) > 0 ? smooth : face_normal(at.triangle);
    }

    /// The tangent at a point, interpolated from the triangle's corners.
    TK_FN Tangent tangent_at(const MeshPoint& at) const {
        const Tangent* const own = &tangents[size_t{3} * at.triangle];
        return {own[0].direction * at.weights[0] + own[1].direction * at.weights[1] +
                    own[2].direction * at.weights[2],
                own[0].sign};
    }
};

}  // namespace texkiln
