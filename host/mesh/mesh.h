// Triangles with UVs, in world space.
#pragma once

#include <array>
#include <bit>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/support/directions.h"
#include "host/support/window.h"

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

/// A place on a triangle, by the weights of its corners.
struct MeshPoint {
    uint32_t triangle;
    std::array<float, 3> weights;
};

struct Mesh {
    std::vector<Vertex> vertices;
    std::vector<Triangle> triangles;
    std::vector<Tangent> tangents;  ///< For each corner, once they have been added.
    std::vector<std::string> warnings;

    /// A unit vector, or zero if the triangle has no area.
    Vec3<float> face_normal(uint32_t triangle) const;
    /// Corners are counted through the triangles. One with no normal takes its face's.
    Vec3<float> corner_normal(uint32_t corner) const;

    template <class T>
    T blend(T Vertex::*member, const MeshPoint& at) const {
        const auto [a, b, c] = triangles[at.triangle];
        return vertices[a].*member * at.weights[0] + vertices[b].*member * at.weights[1] +
               vertices[c].*member * at.weights[2];
    }
    /// Blended between unit normals, and so a little shorter than they are.
    Vec3<float> normal_at(const MeshPoint& at) const;
    /// Likewise.
    Tangent tangent_at(const MeshPoint& at) const;

    /// The least and the greatest corner of the box around it.
    std::array<Vec3<float>, 2> bounds() const;
    float diagonal() const;

    uint64_t fingerprint() const;
    Window uv_bounds() const;
    /// The repeat of the unit square that holds all the UVs, if one does.
    std::optional<Window> lone_repeat() const;
    /// How many triangles reach outside the window.
    size_t count_outside(const Window& window) const;
    /// The numbers of the UDIM tiles that some triangle covers part of.
    std::set<int> udim_tiles() const;
};

/// The part of UV space that UDIM tiles can name.
inline constexpr Window udim_space{0, 0, 10, 899};

Window udim_window(int tile);

/// A file, and what to keep of it.
struct MeshChoice {
    std::filesystem::path path;
    std::vector<std::string> objects = {};
    std::vector<std::string> materials = {};
    int uv_set = 0;
};

Mesh load_mesh(const MeshChoice& choice);

}  // namespace texkiln
