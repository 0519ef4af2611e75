// Bakes a pass on several backends at once, and compares their bits as the tiles arrive.
#pragma once

#include "host/bake/job.h"
#include "host/products/compare/verdict.h"
#include "kernels/backend.h"

namespace texkiln {

/// One verdict for each backend but the last, which the others are held against. The values are
/// floats, unless the pass's depth is half.
std::vector<Verdict> compare_backends(const std::string& name, const Pass& pass,
                                      const std::vector<const Backend*>& backends, bool previews);

/// The backend's name, with "(emulated)" where it is no real GPU.
std::string backend_label(const Backend& backend);

}  // namespace texkiln
