// Bakes a material into a folder that a target takes as it is.
#pragma once

#include "host/texkiln.h"

namespace texkiln {

std::vector<BakedFile> bake_preset(const Request& request, const Destination& destination,
                                   Observer& observer);

}  // namespace texkiln
