// Bakes a material's alpha and emission ahead of its files, to find what an engine must be told.
#pragma once

#include "host/products/material/material.h"

namespace texkiln {

struct Survey {
    /// As glTF's alpha modes.
    enum class Opacity { opaque, mask, blend };

    Opacity opacity = Opacity::opaque;
    float brightest = 0;  ///< The largest component of the emission.
};

/// The job must have been wrapped as a material.
Survey survey_material(Job& job, const Material& material, const std::vector<Window>& windows);

}  // namespace texkiln
