// Decides the format of a KTX2 or a DDS, and what its mip levels do.
#pragma once

#include "host/bake/writers/writer.h"
#include "host/lower/compile.h"

namespace texkiln {

/// As `fit_settings_to_format`.
void fit_settings_to_texture(Settings& settings, FileFormat format);

/// Completes the spec of a file that holds these layers.
void describe_texture(ImageSpec& spec, const Settings& settings, const std::vector<Layer>& layers);

/// Whether the file would be in BC6H, had its colour been known to pass 1.
bool could_be_brighter(const ImageSpec& spec);

}  // namespace texkiln
