// Parses a module's imports, declarations and statements.
#pragma once

#include "host/frontends/mdl/syntax.h"

namespace texkiln::mdl {

/// Throws an InputError at the first mistake.
void parse(const Tokens& tokens, Syntax& syntax);

}  // namespace texkiln::mdl
