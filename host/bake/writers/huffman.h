// The Huffman codes of a deflate block, and the header that describes them.
#pragma once

#include <vector>

#include "kernels/encode/huffman.h"

namespace texkiln {

/// Sets bits in a vector that grows as it must.
struct BitWriter {
    std::vector<uint8_t>& out;
    size_t place = 8 * out.size();

    void put(uint64_t bits, size_t length);
};

/// The best code for tokens. One that was not counted gets no code.
CodeTable fit_codes(const TokenCounts& counts, int longest = CodeTable::longest);

/// Starts a block that is not the last.
void write_block_header(const CodeTable& table, BitWriter& writer);

}  // namespace texkiln
