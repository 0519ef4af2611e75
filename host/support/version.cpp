// The release's number, which the build supplies.
#include "host/support/request.h"

namespace texkiln {

const char* version() { return TEXKILN_VERSION; }

}  // namespace texkiln
