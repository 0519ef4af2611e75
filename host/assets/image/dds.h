// The header of Microsoft's DirectDraw Surface files.
#pragma once

#include "host/assets/image/texture_format.h"

namespace texkiln {

struct DdsHeader : TextureHeader {
    uint64_t size = 0;

    /// A cube map holds all the levels of one face before those of the next.
    uint64_t image_start(int level, int image) const;
};

/// A DDS has no room for attributes, so it holds just this one, made of them all.
inline constexpr const char* dds_attribute = "texkiln:fingerprint";
std::string dds_fingerprint(const std::map<std::string, std::string>& attributes);

std::string write_dds_header(const TextureHeader& header);
DdsHeader read_dds_header(const HeaderBytes& start);

}  // namespace texkiln
