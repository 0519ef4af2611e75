// Feeds one input to a parser that we wrote.
#pragma once

#include <string_view>

namespace texkiln {

/// The first byte picks the parser: e for an expression, t for one that must tile, a for an
/// assignment, s for a setting, n for a file name, o for a shader and r for a recipe. Gives whether
/// the rest was accepted.
bool feed_parser(std::string_view input);

}  // namespace texkiln
