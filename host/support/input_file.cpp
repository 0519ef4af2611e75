// Checks on the files that we read.
#include "host/support/input_file.h"

#include <fmt/core.h>
#include <iconv.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>

#include "host/support/file_watch.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// From the byte-order mark, or else from the zero that UTF-16 puts beside an ASCII character.
const char* detect_encoding(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
        return "UTF-32";
    }
    if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) {
        return "UTF-16LE";
    }
    if (bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) {
        return "UTF-16BE";
    }
    return "UTF-8";
}

/// Gives false, and the text so far, at the first bytes that are not of the encoding.
bool convert(std::string_view bytes, const char* encoding, std::string& text) {
    text.clear();
    std::array<char, 1 << 16> piece{};
    char* from = const_cast<char*>(bytes.data());
    size_t from_left = bytes.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    for (errno = E2BIG; from_left != 0 && errno == E2BIG;) {
        char* to = piece.data();
        size_t to_left = piece.size();
        iconv(converter, &from, &from_left, &to, &to_left);
        const int outcome = errno;
        text.append(piece.data(), to);
        errno = outcome;
    }
    iconv_close(converter);
    return from_left == 0;
}

std::string to_utf8(std::string bytes, const std::filesystem::path& path) {
    const std::string_view encoding = detect_encoding(bytes);
    const bool is_unmarked = encoding == "UTF-8" && !bytes.starts_with("\uFEFF");
    if (is_unmarked &&
        std::all_of(bytes.begin(), bytes.end(), [](char c) { return (c & 0x80) == 0; })) {
        return bytes;
    }
    // Text in Windows's Western code page is almost never valid UTF-8 by chance.
    std::string text;
    if (!convert(bytes, std::string(encoding).c_str(), text) &&
        !(is_unmarked && convert(bytes, "WINDOWS-1252", text))) {
        throw InputError(fmt::format("{}:{}:{}: this is not {} text; save the file as UTF-8",
                                     path.string(), std::count(text.begin(), text.end(), '\n') + 1,
                                     text.size() - text.rfind('\n'), encoding));
    }
    return replace_all(std::move(text), "\uFEFF", "");
}

}  // namespace

uint64_t input_file_size(const std::filesystem::path& path) {
    FileWatch::note(path);
    std::error_code error;
    const auto status = std::filesystem::status(path, error);
    if (error || !is_regular_file(status)) {
        const bool has_escape = path.string().find_first_of("\b\t\n\f\r") != std::string::npos;
        throw InputError(fmt::format("cannot read {}: {}{}", quote(path.string()),
                                     error ? error.message() : "it is not a regular file",
                                     has_escape
                                         ? " (in double quotes, TOML takes a backslash for an "
                                           "escape; write the path with / or in single quotes)"
                                         : ""));
    }
    return file_size(path);
}

std::string read_file(const std::filesystem::path& path, std::string_view what, uint64_t limit) {
    const uint64_t size = input_file_size(path);
    limits::check(fmt::format("{}: the {} size in bytes", path.string(), what),
                  static_cast<double>(size), static_cast<double>(limit));
    std::string bytes(size, '\0');
    if (!std::ifstream(path, std::ios::binary)
             .read(bytes.data(), static_cast<std::streamsize>(size))) {
        throw InputError(
            fmt::format("cannot read {}: {}", quote(path.string()), std::strerror(errno)));
    }
    return bytes;
}

std::string read_text_file(const std::filesystem::path& path, std::string_view what,
                           uint64_t limit) {
    std::string text = to_utf8(read_file(path, what, limit), path);
    return replace_all(replace_all(std::move(text), "\r\n", "\n"), "\r", "\n");
}

std::filesystem::path typed_path(const std::string& text, const std::filesystem::path& folder) {
    std::error_code ignored;
    return std::filesystem::exists(folder / text, ignored) ? folder / text
                                                           : folder / replace_all(text, "\\", "/");
}

void reading(const std::filesystem::path& path, const std::function<void()>& work) {
    try {
        work();
    } catch (const RunError&) {
        throw;
    } catch (const std::bad_alloc&) {
        throw InputError(fmt::format("cannot read {}: it asks for more than the limit of memory",
                                     quote(path.string())));
    } catch (const std::exception& error) {
        throw InputError(
            fmt::format("cannot read {}: {}", quote(path.string()), printable(error.what())));
    }
}

uint64_t fingerprint(const void* data, size_t bytes, uint64_t previous) {
    return XXH3_64bits_withSeed(data, bytes, previous);
}

}  // namespace texkiln
