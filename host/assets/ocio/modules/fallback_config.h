// The colour spaces for textures that ACES's CG config has, under the same names. OpenColorIO
// carries that config only from version 2.2, and Debian 12 and Ubuntu 24.04 have 2.1.
#pragma once

#include <OpenColorIO/OpenColorIO.h>

namespace texkiln {

namespace ocio = OCIO_NAMESPACE;

ocio::ConstConfigRcPtr fallback_config();

}  // namespace texkiln
