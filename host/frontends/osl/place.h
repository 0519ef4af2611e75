// Places in a shader's text, and the errors that point at them.
#pragma once

#include <filesystem>

#include "host/support/location.h"

namespace texkiln::osl {

struct SourceFile {
    /// The prelude is what every shader sees. A companion is one of ours that a shader includes.
    enum class Origin { user, companion, prelude };

    std::string name;
    std::string text;
    Origin origin = Origin::user;
    std::filesystem::path path = {};  ///< Empty unless it was read from a disk.
};

struct Place {
    const SourceFile* file = nullptr;
    int offset = 0;

    bool is_users() const { return file->origin == SourceFile::Origin::user; }
    Location location() const;
    /// The message, after the file, line and column.
    std::string prefix(std::string_view message) const;
};

/// Throws a LocatedError that also shows the line, with a caret under the place.
[[noreturn]] void fail(const Place& place, std::string_view message);

/// Fails if `amount` is past the limit.
void check_limit(const Place& place, std::string_view what, int64_t amount, int64_t limit);

/// Counts one level of nesting for as long as it lives.
class Nesting {
public:
    Nesting(int& depth, const Place& place, int limit) : depth_(depth) {
        check_limit(place, "the depth of nesting", depth + 1, limit);
        ++depth_;
    }
    Nesting(const Nesting&) = delete;
    ~Nesting() { --depth_; }

private:
    int& depth_;
};

}  // namespace texkiln::osl
