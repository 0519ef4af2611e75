// The files of a texture whose name has <UDIM> in it.
#pragma once

#include <filesystem>
#include <vector>

namespace texkiln {

/// The tiles that have a file, in order. None if the name has no such token.
std::vector<int> udim_files(const std::filesystem::path& pattern);

}  // namespace texkiln
