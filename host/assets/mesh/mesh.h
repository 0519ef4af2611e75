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

struct Mesh {
    std::vector<Vertex> vertices;
    std::vector<Triangle> triangles;
    std::vector<Tangent> tangents;  ///< For each corner, once they have been added.
    std::vector<std::string> warnings;

    MeshView view() const { return {vertices.data(), triangles.data(), tangents.data()}; }

    /// Corners are counted through the triangles. One with no normal takes its face's.
    Vec3<float> corner_normal(uint32_t corner) const;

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
