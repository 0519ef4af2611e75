// Reads the characters of the `tenprint` pattern from hex rows.
#pragma once

#include <string_view>

#include "kernels/patterns/tenprint.h"

namespace texkiln {

/// Sixteen digits make a glyph. Spaces, commas and the prefixes 0x and $ are passed over.
GlyphSet parse_glyphs(std::string_view text);

}  // namespace texkiln
