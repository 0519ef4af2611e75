// The container of a tiled OpenEXR file, which takes finished chunks.
#pragma once

#include "host/bake/writers/writer.h"

namespace texkiln {

class ExrFile {
public:
    struct Chunk {
        int level, column, row;
        std::span<const uint8_t> bytes;  ///< Compressed already, if the codec is ZIP.
    };

    virtual ~ExrFile() = default;

    /// With mip levels, chunks may come in any order. Otherwise it must be reading order.
    virtual void write(std::span<const Chunk> chunks) = 0;
    virtual void finish() = 0;
};

std::unique_ptr<ExrFile> open_exr_file(AtomicFile& file, const ImageSpec& spec);

inline int chunk_side(const ImageSpec& spec) { return spec.mipmap ? 64 : 256; }

/// The numbers of the spec's channels, in the order that a chunk holds them.
std::vector<int> chunk_order(const ImageSpec& spec);

}  // namespace texkiln
