// The files of a texture that has one for each UDIM tile.
#pragma once

#include <filesystem>
#include <map>

namespace texkiln {

/// The tiles that have a file, by their numbers. The name marks the tile in any way that
/// OpenImageIO knows, or as `<udim>`. With no such mark there are none.
std::map<int, std::filesystem::path> udim_files(const std::filesystem::path& pattern);

}  // namespace texkiln
