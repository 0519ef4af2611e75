// Cuts a shader's text into tokens.
#pragma once

#include <span>
#include <vector>

#include "host/frontends/osl/place.h"

namespace texkiln::osl {

struct Token {
    /// A `stray` token is an error only if it reaches the parser.
    enum class Kind : uint8_t { name, number, string, symbol, stray, end };

    Kind kind;
    std::string_view text;  ///< As it is spelt, in text that outlives it.
    Place place;
    bool starts_line = false;
    bool follows_space = false;
    bool is_final = false;  ///< It names a macro, but was met inside that macro's own expansion.

    /// The parser asks this of every token many times, so most answers come from one character.
    bool is(std::string_view spelling) const {
        return text.size() == spelling.size() &&
               (text.empty() || (text[0] == spelling[0] && (text.size() == 1 || text == spelling)));
    }
};

using Tokens = std::vector<Token>;

/// Places are counted from `start`. There is no `end` token.
Tokens lex(std::string_view text, Place start);

/// The tokens as they were written, with one space for any gap.
std::string spelling(std::span<const Token> tokens);

/// What a string token stands for.
std::string string_value(const Token& token);

/// How tightly a binary operator binds, from 1 up. 0 for any other text.
int precedence(std::string_view symbol);

}  // namespace texkiln::osl
