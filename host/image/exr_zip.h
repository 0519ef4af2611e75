// OpenEXR's ZIP codec for one chunk, on ISA-L's deflate.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace texkiln {

/// Appends the chunk to `out`: compressed if that is smaller, and otherwise as it is, which is how
/// readers tell the two apart. `rows` are its raw bytes in order, each an even number long.
void append_zip_chunk(const std::vector<std::span<const uint8_t>>& rows, std::vector<uint8_t>& out);

void append_raw_chunk(const std::vector<std::span<const uint8_t>>& rows, std::vector<uint8_t>& out);

}  // namespace texkiln
