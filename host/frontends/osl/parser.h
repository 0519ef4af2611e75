// Parses declarations and statements.
#pragma once

#include "host/frontends/osl/lexer.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

void parse(const Tokens& tokens, Shader& shader);

/// A shader calls few of the prelude's functions, so `parse` leaves their bodies for this.
void parse_body(const Tokens& tokens, Shader& shader, Function& function);

}  // namespace texkiln::osl
