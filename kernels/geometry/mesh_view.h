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
/// A corner is numbered 3 * triangle + 0, 1 or 2.
inline constexpr uint32_t no_corner = ~0u;

/// A place on a triangle, by the weights of its corners.
struct MeshPoint {
    uint32_t triangle;
    std::array<float, 3> weights;
};

/// How a point's weights change with a step along its triangle. They add up to 0.
using WeightStep = std::array<float, 3>;

/// The axes in which an engine decodes a normal map.
struct TangentFrame {
    Vec3<float> tangent, bitangent, normal;

    TK_FN Vec3<float> to_world(Vec3<float> v) const {
        return tangent * v.x + bitangent * v.y + normal * v.z;
    }

    /// The axes need not be at right angles, nor as long as each other.
    TK_FN Vec3<float> direction_of(Vec3<float> world) const {
        const Vec3<float> across = cross(tangent, bitangent);
        const float volume = dot(normal, across);
        const Vec3<float> scaled{dot(world, cross(bitangent, normal)),
                                 dot(world, cross(normal, tangent)), dot(world, across)};
        const float size = length(scaled);
        return volume != 0 && size > 0 ? scaled * ((volume < 0 ? -1 : 1) / size)
                                       : Vec3<float>{0, 0, 1};
    }
};

/// Blends something that each corner of the mesh has.
template <class T>
TK_FN T blend_corners(const T* corners, const MeshPoint& at) {
    const T* const own = corners + size_t{3} * at.triangle;
    return own[0] * at.weights[0] + own[1] * at.weights[1] + own[2] * at.weights[2];
}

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

    /// An engine blends all three axes and normalises none, so they keep their ratios here.
    TK_FN TangentFrame frame_at(const MeshPoint& at) const {
        const Vec3<float> normal = normal_at(at);
        const Tangent tangent = tangent_at(at);
        return {tangent.direction * (1 / length(normal)),
                cross(unit(normal), tangent.direction) * tangent.sign, unit(normal)};
    }

    /// Any part of the step that leaves the triangle's plane is ignored.
    TK_FN WeightStep weight_step(uint32_t triangle, Vec3<float> step) const {
        const Vec3<float> to_b = corner(triangle, 1).position - corner(triangle, 0).position;
        const Vec3<float> to_c = corner(triangle, 2).position - corner(triangle, 0).position;
        const Vec3<float> across = cross(to_b, to_c);
        // Any length will do for this, so long as the products stay within a float's range.
        const Vec3<float> normal =
            across * (1 / max(abs(across.x) + abs(across.y) + abs(across.z), 1e-36f));
        const float per_area = dot(across, normal) > 0 ? 1 / dot(across, normal) : 0;
        const float b = dot(cross(step, to_c), normal) * per_area;
        const float c = dot(cross(to_b, step), normal) * per_area;
        return {-b - c, b, c};
    }
};

}  // namespace texkiln
