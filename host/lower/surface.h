// The meshes that a recipe is evaluated on.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

struct Surface {
    const Mesh* mesh = nullptr;  ///< Null for a flat image.
    const Mesh* sculpt = nullptr;
    float cage = 0;

    /// The mesh whose materials the slots are.
    const Mesh& with_slots() const {
        return sculpt != nullptr && sculpt->has_several(&Piece::slot) ? *sculpt : *mesh;
    }
};

}  // namespace texkiln
