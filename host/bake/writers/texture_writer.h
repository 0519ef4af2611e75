// Writes KTX2 and DDS files.
#pragma once

#include "host/bake/writers/writer.h"

namespace texkiln {

std::unique_ptr<ImageWriter> open_texture_writer(AtomicFile& file, const ImageSpec& spec);

}  // namespace texkiln
