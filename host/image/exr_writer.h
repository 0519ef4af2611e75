// Writes tiled OpenEXR files.
#pragma once

#include "host/image/writer.h"

namespace texkiln {

class ExrWriter : public ImageWriter {
public:
    /// As `encode`, for any mip level. Levels may interleave, each in reading order.
    virtual Commit encode_level(const Tile& tile, int level) = 0;

    Commit encode(const Tile& tile) final { return encode_level(tile, 0); }
};

std::unique_ptr<ExrWriter> open_exr_writer(AtomicFile& file, const ImageSpec& spec);

/// A side's length at a mip level, rounding down.
inline int level_size(int size, int level) { return std::max(size >> level, 1); }

inline int level_count(const ImageSpec& spec) {
    return spec.mipmap ? std::bit_width(static_cast<unsigned>(std::max(spec.width, spec.height)))
                       : 1;
}

}  // namespace texkiln
