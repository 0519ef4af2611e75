// The one wording for passing a limit.
#include "host/support/limits.h"

#include <fmt/core.h>

#include "kernels/errors.h"

namespace texkiln::limits {

void check(std::string_view what, double amount, double limit) {
    if (!(amount <= limit)) {
        throw InputError(
            fmt::format("{} is {:.0f}, past the limit of {:.0f}", what, amount, limit));
    }
}

}  // namespace texkiln::limits
