// The mesh that goes with an exported material, in the forms that glTF and USD hold.
#pragma once

#include "host/assets/mesh/mesh.h"
#include "host/support/system/atomic_file.h"

namespace texkiln {

/// A square of side 1 that faces +z, for a material that has no mesh.
Mesh unit_square();

/// The attributes of a USD Mesh prim. `window` is the part of UV space that the maps cover.
std::string usd_mesh(const Mesh& mesh, const Window& window);

/// A USD prim for each of the mesh's objects, nested as they are, and bound to the material's path.
std::string usd_objects(const Mesh& mesh, const Window& window, const std::string& material);

/// USD can say that y or z is up. For a file with any other axes, the points are turned.
bool is_z_up(const Mesh& mesh);
double metres_per_unit(const Mesh& mesh);

/// A binary glTF of the mesh, in metres with y up. `material` is the JSON of its material, with
/// each texture's `index` given as the name of a file in `folder`.
void write_binary_gltf(AtomicFile& file, const Mesh& mesh, const Window& window,
                       const std::string& material, const std::filesystem::path& folder);

}  // namespace texkiln
