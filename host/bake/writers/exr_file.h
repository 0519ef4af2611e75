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

    /// The room that `lay_out` needs. It is 0 unless each chunk's place is known at the start.
    virtual size_t room_for(std::span<const Chunk> /*chunks*/) const { return 0; }
    /// Has chunks that follow one another copied into `room`, just as the file will hold them. What
    /// it gives writes them with no further copy. Several threads may call this at once.
    using Copy = std::function<void(void* to, std::span<const uint8_t> from)>;
    virtual Commit lay_out(std::span<const Chunk> /*chunks*/, char* /*room*/,
                           const Copy& /*copy*/) {
        return {};
    }
};

std::unique_ptr<ExrFile> open_exr_file(AtomicFile& file, const ImageSpec& spec);

inline int chunk_side(const ImageSpec& spec) { return spec.mipmap ? 64 : 256; }

/// The numbers of the spec's channels, in the order that a chunk holds them.
std::vector<int> chunk_order(const ImageSpec& spec);

}  // namespace texkiln
