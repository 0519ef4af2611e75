// The header of Khronos's KTX 2.0 files.
#pragma once

#include "host/assets/image/texture_format.h"

namespace texkiln {

struct Ktx2Header : TextureHeader {
    struct Span {
        uint64_t start, bytes;
    };

    bool uses_zstd = false;
    std::vector<Span> spans = {};  ///< Of each level. The smallest comes first in the file.
};

/// Its size does not depend on the spans' values.
std::string write_ktx2_header(const Ktx2Header& header);

/// `start` must reach the end of the attributes, which `ktx2_header_size` finds in the first 80
/// bytes.
Ktx2Header read_ktx2_header(const HeaderBytes& start);
uint64_t ktx2_header_size(const HeaderBytes& start);

}  // namespace texkiln
