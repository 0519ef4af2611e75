// Writes tiled OpenEXR files, with their mip levels.
#pragma once

#include "host/bake/writers/writer.h"

namespace texkiln {

std::unique_ptr<ImageWriter> open_exr_writer(AtomicFile& file, const ImageSpec& spec);

}  // namespace texkiln
