// Deflates a noisy EXR chunk without searching it for repeats.
//
// The first half of such a chunk is its low bytes, which hardly repeat, and the second is its high
// bytes, which are mostly runs. A Huffman code for each half is then as small as a search would be,
// and quicker.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace texkiln {

bool is_noisy(std::span<const uint8_t> chunk);

/// A whole zlib stream, for a chunk that is noisy.
std::vector<uint8_t> deflate_noisy(std::span<const uint8_t> chunk);

}  // namespace texkiln
