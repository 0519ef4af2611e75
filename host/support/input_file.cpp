// Checks on the files that we read.
#include "host/support/input_file.h"

#include <fmt/core.h>
#include <iconv.h>
#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <fstream>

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

std::string to_utf8(std::string bytes, const std::filesystem::path& path) {
    const char* const encoding = detect_encoding(bytes);
    std::string text(bytes.size() * 2, '\0');
    char* from = bytes.data();
    char* to = text.data();
    size_t from_left = bytes.size();
    size_t to_left = text.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
    text.resize(text.size() - to_left);
    if (from_left != 0) {
        throw InputError(fmt::format("{}:{}:{}: this is not {} text; save the file as UTF-8",
                                     path.string(), std::count(text.begin(), text.end(), '\n') + 1,
                                     text.size() - text.rfind('\n'), encoding));
    }
    return text;
}

}  // namespace

uint64_t input_file_size(const std::filesystem::path& path) {
    std::error_code error;
    const auto status = std::filesystem::status(path, error);
    if (error || !is_regular_file(status)) {
        throw InputError(fmt::format("cannot read {}: {}", quote(path.string()),
                                     error ? error.message() : "it is not a regular file"));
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
    const std::string text = replace_all(to_utf8(read_file(path, what, limit), path), "\uFEFF", "");
    return replace_all(replace_all(text, "\r\n", "\n"), "\r", "\n");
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
