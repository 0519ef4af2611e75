// Reads TOML with toml++, and says where it goes wrong.
#pragma once

#include <toml++/toml.h>

namespace texkiln {

/// Without `with_lines`, an error's location is the origin alone.
toml::table parse_toml(std::string_view text, const std::string& origin, bool with_lines = true);

}  // namespace texkiln
