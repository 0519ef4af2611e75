// Builds a texture's mip levels while its full-size tiles stream past.
#pragma once

#include "host/image/exr_writer.h"

namespace texkiln {

/// Takes float tiles. Each level is an exact box filter of the one above, for odd sizes too.
std::unique_ptr<ImageWriter> add_mip_levels(std::unique_ptr<ExrWriter> exr, const ImageSpec& spec);

}  // namespace texkiln
