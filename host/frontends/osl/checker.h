// Checks a parsed shader's declarations and statements.
#pragma once

#include "host/frontends/osl/lexer.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

/// The tokens are for the prelude's bodies, which are parsed as they are needed.
void check(const Tokens& tokens, Shader& shader);

}  // namespace texkiln::osl
