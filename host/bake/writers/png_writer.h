// Writes PNG files.
#pragma once

#include "host/bake/writers/writer.h"

namespace texkiln {

/// Takes float tiles of Y, YA, RGB or RGBA, and clamps them to 0..1. Alpha multiplies nothing.
std::unique_ptr<ImageWriter> open_png_writer(AtomicFile& file, const ImageSpec& spec);

/// The bytes of a PNG of these 8-bit RGB texels.
std::vector<uint8_t> encode_png(const std::vector<uint8_t>& rgb, int width, int height);

}  // namespace texkiln
