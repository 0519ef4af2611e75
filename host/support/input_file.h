// Checks on the files that we read.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace texkiln {

/// The size of a regular file. Anything else, which a read could wait on for ever, is an
/// InputError.
uint64_t input_file_size(const std::filesystem::path& path);

/// A whole file of at most `limit` bytes. `what` names its kind in that error.
std::string read_file(const std::filesystem::path& path, std::string_view what, uint64_t limit);

/// A text file as UTF-8 with Unix line ends, from UTF-8, UTF-16 or Windows-1252.
std::string read_text_file(const std::filesystem::path& path, std::string_view what,
                           uint64_t limit);

/// A path as someone typed it, from a folder. A backslash is a separator, unless a file has it in
/// its name.
std::filesystem::path typed_path(const std::string& text, const std::filesystem::path& folder = {});

/// Runs `work`, and makes whatever a library throws an InputError that names the file.
void reading(const std::filesystem::path& path, const std::function<void()>& work);

/// Folds some bytes into a fingerprint.
uint64_t fingerprint(const void* data, size_t bytes, uint64_t previous);

}  // namespace texkiln
