// Checks a parsed shader's declarations and statements.
#pragma once

#include "host/osl/shader.h"

namespace texkiln::osl {

void check(Shader& shader);

}  // namespace texkiln::osl
