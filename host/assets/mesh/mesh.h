// Triangles with UVs, in world space.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/support/window.h"
#include "kernels/geometry/mesh_view.h"

namespace texkiln {

/// An affine map: where the three axes go, and then the origin.
struct Placement {
    std::array<Vec3<double>, 4> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}};

    Vec3<double> turn(Vec3<double> v) const {
        return columns[0] * v.x + columns[1] * v.y + columns[2] * v.z;
    }
    Vec3<double> move(Vec3<double> point) const { return turn(point) + columns[3]; }
    Vec3<float> origin() const {
        return {static_cast<float>(columns[3].x), static_cast<float>(columns[3].y),
                static_cast<float>(columns[3].z)};
    }
    Placement operator*(const Placement& inner) const {
        return {{turn(inner.columns[0]), turn(inner.columns[1]), turn(inner.columns[2]),
                 move(inner.columns[3])}};
    }
};

/// A node of the file's scene. It may have no triangles of its own.
struct MeshObject {
    std::string name;
    int parent = -1;  ///< Always an earlier object.
    Vec3<float> origin = {};
    int rank = 0;  ///< Sorts the objects into the file's order.
};

/// A run of triangles that have one object and one material.
struct Piece {
    uint32_t first, end;
    int object, slot;
};

/// What only some files have. Each list is empty, or has an item for every corner.
struct CornerAttributes {
    std::vector<Tangent> tangents;    ///< Zero where the file has none.
    std::vector<Vec3<float>> colors;  ///< Linear.
    /// The file's first two UV sets. One that is being baked is in the vertices, and not here.
    std::array<std::vector<Vec2<float>>, 2> uvs;
};

struct Mesh {
    static constexpr uint32_t no_smoothing = 0, any_smoothing = ~0u;

    std::vector<Vertex> vertices;
    std::vector<Triangle> triangles;
    std::vector<Tangent> tangents;  ///< For each corner, once they have been added.
    std::vector<std::string> warnings;
    std::vector<MeshObject> objects;
    std::vector<std::string> slots;  ///< The names of the file's materials.
    std::vector<Piece> pieces;
    CornerAttributes attributes;
    /// For each triangle, if the file says which of those with no normals are to be smooth.
    std::vector<uint32_t> smoothing_groups;
    int uv_set = 0;  ///< Which of the file's the vertices have, or -1 for none of them.
    /// From the file's axes and units to metres with y up.
    Placement to_standard;

    MeshView view() const { return {vertices.data(), triangles.data(), tangents.data()}; }

    /// Corners are counted through the triangles. One with no normal takes its face's.
    Vec3<float> corner_normal(uint32_t corner) const;

    /// Whether its faces have more than one slot, or more than one object.
    bool has_several(int Piece::*kind) const;
    /// Whether the file has this set of UVs, be it the one that is baked or another.
    bool has_uvs(int set) const;
    /// One of the file's sets, for each corner.
    std::vector<Vec2<float>> corner_uvs(int set) const;

    /// The least and the greatest corner of the box around it.
    std::array<Vec3<float>, 2> bounds() const;
    float diagonal() const;
    /// The mean length on the surface of one unit of UV space.
    double uv_scale() const;
    /// A closed object whose normals point inward, if there is one.
    std::optional<std::string> inside_out_object() const;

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
    bool needs_uvs = true;
};

Mesh load_mesh(const MeshChoice& choice);

}  // namespace texkiln
