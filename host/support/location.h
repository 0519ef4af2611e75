// Where in a user's text something is, for messages.
#pragma once

#include <string>
#include <string_view>

#include "kernels/errors.h"

namespace texkiln {

struct Location {
    std::string origin;  ///< A file, or the flag that gave the value.
    int line = 0;        ///< 0 when there is no file.
    int column = 0;

    std::string text() const;
};

/// An InputError whose message already says where.
class LocatedError : public InputError {
public:
    LocatedError(const Location& location, std::string_view message);
};

/// Runs `work`, and puts the location in front of any InputError that has none.
template <class Work>
auto located(const Location& location, Work work) {
    try {
        return work();
    } catch (const LocatedError&) {
        throw;
    } catch (const InputError& error) {
        throw LocatedError(location, error.what());
    }
}

}  // namespace texkiln
