// Puts rows of blocks where a KTX2 or a DDS keeps them.
#pragma once

#include "host/assets/image/dds.h"
#include "host/assets/image/ktx2.h"
#include "host/bake/writers/writer.h"

namespace texkiln {

class TextureFile {
public:
    TextureFile(AtomicFile& file, const ImageSpec& spec);

    /// The rectangle is in texels, and starts on a block. Those of a level come in reading order.
    void write(int level, int image, const Rect& rect, const uint8_t* bytes, size_t row_step);
    void finish();

private:
    uint64_t image_start(int level, int image) const;
    void compress_level(int level, uint64_t start);

    AtomicFile& file_;
    Ktx2Header header_;
    std::optional<DdsHeader> dds_;
    std::map<int, std::vector<uint8_t>> bands_;  ///< Each level's rows, until they are whole.
    /// Zstandard's levels have sizes that are not known until they are whole, so they wait here.
    std::optional<AtomicFile> plain_;
};

}  // namespace texkiln
