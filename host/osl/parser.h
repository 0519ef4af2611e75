// Parses declarations and statements.
#pragma once

#include "host/osl/lexer.h"
#include "host/osl/shader.h"

namespace texkiln::osl {

void parse(const Tokens& tokens, Shader& shader);

/// A shader calls few of the prelude's functions, so `parse` leaves their bodies for this.
void parse_body(const Tokens& tokens, Shader& shader, Function& function);

}  // namespace texkiln::osl
