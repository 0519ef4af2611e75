// Checks a parsed shader's declarations and statements.
#pragma once

#include <functional>

#include "host/frontends/osl/lexer.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::osl {

/// Gives another language the prelude's function for some arguments, or null.
using PreludeFinder =
    std::function<const Function*(const std::string& name, const std::vector<Expression*>&)>;

/// The tokens are for the prelude's bodies, which are parsed as they are needed.
/// They must outlive the finder.
PreludeFinder check(const Tokens& tokens, Shader& shader);

}  // namespace texkiln::osl
