// The preprocessor's macros, and their expansion.
#pragma once

#include <deque>
#include <span>
#include <unordered_map>

#include "host/frontends/osl/lexer.h"

namespace texkiln::osl {

class Macros {
public:
    /// From what follows `#define`.
    void define(std::span<const Token> line);
    void undefine(std::string_view name) { macros_.erase(name); }
    bool has(std::string_view name) const { return macros_.contains(name); }

    /// The result may point into text that this object holds.
    Tokens expand(std::span<const Token> input);

    /// Counts tokens toward the limit on all that the preprocessor handles.
    void spend(const Place& place, size_t tokens);

private:
    struct Macro {
        bool takes_arguments = false, is_variadic = false;
        std::vector<std::string_view> parameters;
        Tokens body;
        bool is_expanding = false;
    };

    /// `waiting` holds the next token last. An `end` token there closes the macro that it names.
    Token take(Tokens& waiting);
    bool opens_call(Tokens& waiting);
    std::vector<Tokens> take_arguments(Tokens& waiting, const Token& name, const Macro& macro);
    Tokens substitute(const Token& name, const Macro& macro, const std::vector<Tokens>& arguments);
    Token make(std::string text, const Place& place);

    std::unordered_map<std::string_view, Macro> macros_;
    std::deque<std::string> spellings_;
    int64_t spent_ = 0;
    int depth_ = 0;
};

}  // namespace texkiln::osl
