// Triangles with UVs, in world space.
#pragma once

#include <array>
#include <set>
#include <string>
#include <vector>

#include "host/recipe/settings.h"
#include "kernels/math/vec.h"

namespace texkiln {

struct Vertex {
    Vec3<float> position;
    Vec3<float> normal;
    Vec2<float> uv;  ///< With v up, whatever the file's convention.
};

struct Mesh {
    std::vector<Vertex> vertices;
    std::vector<std::array<uint32_t, 3>> triangles;
    std::vector<std::string> warnings;

    uint64_t fingerprint() const;
    /// How many triangles reach outside the window.
    size_t count_outside(const Window& window) const;
    /// The numbers of the UDIM tiles that some triangle covers part of.
    std::set<int> udim_tiles() const;
};

/// The part of UV space that UDIM tiles can name.
inline constexpr Window udim_space{0, 0, 10, 899};

Window udim_window(int tile);

/// Reads the settings' mesh, keeping the objects, materials and UV set that they choose.
Mesh load_mesh(const Settings& settings);

}  // namespace texkiln
