// Triangles with UVs, in world space.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/support/window.h"
#include "kernels/math/vec.h"

namespace texkiln {

struct Vertex {
    Vec3<float> position;
    Vec3<float> normal;  ///< Zero if the file has none.
    Vec2<float> uv;      ///< With v up, whatever the file's convention.
};

using Triangle = std::array<uint32_t, 3>;

struct Mesh {
    std::vector<Vertex> vertices;
    std::vector<Triangle> triangles;
    std::vector<std::string> warnings;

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
