// Cuts a module's text into tokens.
#pragma once

#include "host/frontends/osl/lexer.h"

namespace texkiln::mdl {

using osl::Place;
using osl::Token;
using osl::Tokens;

/// The last token is an `end`. A name in single quotes keeps them.
Tokens lex(const osl::SourceFile& file);

}  // namespace texkiln::mdl
