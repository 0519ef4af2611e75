// The page that `view` serves, and what it may ask for.
#pragma once

#include "host/products/view/live_bake.h"

namespace texkiln {

/// Serves until the process ends. `listening` hears the page's address. With no port, it takes its
/// usual one, or else any.
[[noreturn]] void serve_view(LiveBake& live, std::optional<int> port,
                             const std::function<void(const std::string& address)>& listening);

}  // namespace texkiln
