// Where in a user's text something is, for messages.
#include "host/support/location.h"

#include <fmt/core.h>

namespace texkiln {

std::string Location::text() const {
    return line == 0 ? origin : fmt::format("{}:{}:{}", origin, line, column);
}

LocatedError::LocatedError(const Location& location, std::string_view message)
    : InputError(fmt::format("{}: {}", location.text(), message)) {}

}  // namespace texkiln
