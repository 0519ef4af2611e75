// Cuts a module's text into tokens.
#include "host/frontends/mdl/lexer.h"

#include <algorithm>
#include <array>

#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

using Kind = Token::Kind;

size_t space_length(std::string_view rest, const Place& place) {
    if (rest.starts_with("//")) {
        return std::min(rest.find('\n'), rest.size());
    }
    if (rest.starts_with("/*")) {
        const size_t end = rest.find("*/", 2);
        if (end == rest.npos) {
            fail(place, "this comment never ends; close it with */");
        }
        return end + 2;
    }
    // A web page leaves no-break spaces in what is copied from it, and an editor a byte order mark.
    for (const std::string_view space : {"\u00a0", "\ufeff"}) {
        if (rest.starts_with(space)) {
            return space.size();
        }
    }
    return rest[0] == ' ' || (rest[0] >= '\t' && rest[0] <= '\r') ? 1 : 0;
}

size_t word_length(std::string_view rest, bool is_number) {
    const bool is_decimal = is_number && !rest.starts_with("0x") && !rest.starts_with("0X");
    const auto continues_decimal = [&](size_t at) {
        return rest[at] == '.' ||
               ((rest[at] == '+' || rest[at] == '-') && (rest[at - 1] | 0x20) == 'e');
    };
    size_t end = 1;
    while (end < rest.size() &&
           (is_name_character(rest[end]) || (is_decimal && continues_decimal(end)))) {
        ++end;
    }
    return end;
}

size_t quoted_length(std::string_view rest, const Place& place) {
    for (size_t end = 1; end < rest.size() && rest[end] != '\n'; end += rest[end] == '\\' ? 2 : 1) {
        if (rest[end] == rest[0]) {
            return end + 1;
        }
    }
    fail(place, "these quotes are not closed on their line");
}

std::pair<Kind, size_t> scan(std::string_view rest, const Place& place) {
    const bool is_number =
        is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]));
    if (is_number || is_name_character(rest[0])) {
        return {is_number ? Kind::number : Kind::name, word_length(rest, is_number)};
    }
    if (rest[0] == '"' || rest[0] == '\'') {
        return {rest[0] == '"' ? Kind::string : Kind::name, quoted_length(rest, place)};
    }
    static constexpr std::array<std::string_view, 25> long_symbols{
        ">>>=", ">>>", "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "++",
        "--",   "+=",  "-=",  "*=",  "/=", "%=", "&=", "|=", "^=", "::", "..", "[["};
    for (const std::string_view symbol : long_symbols) {
        if (rest[0] == symbol[0] && rest.starts_with(symbol)) {
            return {Kind::symbol, symbol.size()};
        }
    }
    if (std::string_view("()[]{}<>=!&|^~+-*/%?:;,.").find(rest[0]) == rest.npos) {
        fail(place, "this character has no meaning in MDL");
    }
    return {Kind::symbol, 1};
}

}  // namespace

Tokens lex(const osl::SourceFile& file) {
    const std::string_view text = file.text;
    Tokens tokens;
    bool follows_space = false;
    for (size_t at = 0; at < text.size();) {
        const Place place{&file, static_cast<int>(at)};
        const size_t space = space_length(text.substr(at), place);
        if (space == 0) {
            const auto [kind, length] = scan(text.substr(at), place);
            tokens.push_back({kind, text.substr(at, length), place, false, follows_space});
        }
        at += space > 0 ? space : tokens.back().text.size();
        follows_space = space > 0;
    }
    tokens.push_back({Kind::end, "", {&file, static_cast<int>(text.size())}});
    return tokens;
}

}  // namespace texkiln::mdl
