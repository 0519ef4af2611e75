// The value of the expression after `#if`.
#pragma once

#include "host/frontends/osl/macros.h"

namespace texkiln::osl {

bool condition_holds(const Token& directive, std::span<const Token> line, Macros& macros);

}  // namespace texkiln::osl
