// Compiled kernels, kept in the user's cache folder.
#pragma once

#include "kernels/backend.h"

namespace texkiln {

/// In $XDG_CACHE_HOME/texkiln/kernels. Past TEXKILN_CACHE_BYTES, the longest unused go first.
std::shared_ptr<KernelStore> open_kernel_cache();

}  // namespace texkiln
