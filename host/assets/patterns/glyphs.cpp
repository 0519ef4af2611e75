// Reads the characters of the `tenprint` pattern from hex rows.
#include "host/assets/patterns/glyphs.h"

#include <fmt/core.h>

#include <charconv>

#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// Reverses each of a word's four rows.
uint32_t mirrored(uint32_t rows) {
    uint32_t result = 0;
    for (int column = 0; column < 8; ++column) {
        result |= ((rows >> column) & 0x01010101u) << (7 - column);
    }
    return result;
}

}  // namespace

GlyphSet parse_glyphs(std::string_view text) {
    std::string digits = replace_all(lowercase(text), "0x", "");
    std::erase_if(digits, [](char c) {
        return std::string_view(" \t\n,;$[]").find(c) != std::string_view::npos;
    });
    if (digits.empty() || digits.size() % 16 != 0 || digits.size() / 16 > GlyphSet::capacity ||
        digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
        throw InputError(
            fmt::format("write 1 to {} glyphs of eight hex rows each, such as "
                        "\"c0e070381c0e0703 03070e1c3870e0c0\"",
                        GlyphSet::capacity));
    }
    GlyphSet glyphs{static_cast<int>(digits.size() / 16), {}};
    for (size_t word = 0; word < digits.size() / 8; ++word) {
        const char* const first = digits.data() + word * 8;
        std::from_chars(first, first + 8, glyphs.words[word], 16);
    }
    if (glyphs.count == 1) {
        glyphs.count = 2;
        glyphs.words[2] = mirrored(glyphs.words[0]);
        glyphs.words[3] = mirrored(glyphs.words[1]);
    }
    return glyphs;
}

}  // namespace texkiln
