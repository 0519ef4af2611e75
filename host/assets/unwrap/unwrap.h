// Gives a mesh new UVs: cuts it into charts, flattens each, and packs them into the unit square.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// The image that the UVs are for.
struct Atlas {
    int width, height;
    int margin;
    /// The user chose the margin, so it comes before how much of the square is filled.
    bool is_margin_fixed;
};

/// The file's own UVs move to the mesh's attributes. The result is the same on every run.
void unwrap(Mesh& mesh, const Atlas& atlas);

}  // namespace texkiln
