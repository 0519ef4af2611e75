// The release's number, which the build supplies.
#include "host/texkiln.h"

namespace texkiln {

const char* version() { return TEXKILN_VERSION; }

}  // namespace texkiln
