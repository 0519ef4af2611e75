// Bakes part of a pass into memory.
#pragma once

#include "host/bake/job.h"
#include "host/bake/machine.h"

namespace texkiln {

/// Every channel of the program, probed ones included, but only the layers' have names.
Texture bake_region(const Pass& pass, const Devices& devices, const Rect& region);

}  // namespace texkiln
