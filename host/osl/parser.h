// Parses declarations and statements.
#pragma once

#include "host/osl/lexer.h"
#include "host/osl/shader.h"

namespace texkiln::osl {

void parse(const Tokens& tokens, Shader& shader);

}  // namespace texkiln::osl
