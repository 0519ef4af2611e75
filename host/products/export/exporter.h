// Bakes a material into a folder that a target takes as it is.
#pragma once

#include "host/support/request.h"

namespace texkiln {

/// With no preset, this writes only the images that the destination names.
std::vector<BakedFile> export_files(const Request& request, const Destination& destination,
                                    Observer& observer);

}  // namespace texkiln
