// Cuts a shader's text into tokens.
#include "host/frontends/osl/lexer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <unordered_map>

#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Kind = Token::Kind;

/// The length of a backslash that joins two lines, or 0.
size_t splice_length(std::string_view rest) {
    const size_t end = rest.starts_with('\\') ? rest.find_first_not_of(" \t", 1) : rest.npos;
    return end != rest.npos && rest[end] == '\n' ? end + 1 : 0;
}

size_t space_length(std::string_view rest, const Place& place) {
    if (rest[0] == ' ' || (rest[0] >= '\t' && rest[0] <= '\r')) {
        return 1;
    }
    if (rest.starts_with("\u00a0")) {  // as a web page leaves in what is copied from it
        return 2;
    }
    if (rest.starts_with("//")) {
        size_t end = 2;
        while (end < rest.size() && rest[end] != '\n') {
            end += std::max<size_t>(splice_length(rest.substr(end)), 1);
        }
        return end;
    }
    if (rest.starts_with("/*")) {
        const size_t end = rest.find("*/", 2);
        if (end == rest.npos) {
            fail(place, "this comment never ends; close it with */");
        }
        return end + 2;
    }
    return splice_length(rest);
}

std::pair<Kind, size_t> scan_word(std::string_view rest, bool is_number) {
    const bool is_hex = rest.starts_with("0x") || rest.starts_with("0X");
    const auto continues_number = [&](size_t at) {
        const bool is_sign = rest[at] == '+' || rest[at] == '-';
        return rest[at] == '.' || (is_sign && !is_hex && (rest[at - 1] | 0x20) == 'e');
    };
    size_t end = 1;
    while (end < rest.size() &&
           (is_name_character(rest[end]) || (is_number && continues_number(end)))) {
        ++end;
    }
    return {is_number ? Kind::number : Kind::name, end};
}

std::pair<Kind, size_t> scan_string(std::string_view rest) {
    for (size_t end = 1; end < rest.size() && rest[end] != '\n'; end += rest[end] == '\\' ? 2 : 1) {
        if (rest[end] == '"') {
            return {Kind::string, end + 1};
        }
    }
    return {Kind::stray, 1};
}

std::pair<Kind, size_t> scan(std::string_view rest) {
    const bool is_number =
        is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]));
    if (is_number || is_name_character(rest[0])) {
        return scan_word(rest, is_number);
    }
    if (rest[0] == '"') {
        return scan_string(rest);
    }
    static constexpr std::array<std::string_view, 22> long_symbols{
        "<<=", ">>=", "...", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||",
        "++",  "--",  "+=",  "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##"};
    for (const std::string_view symbol : long_symbols) {
        if (rest[0] == symbol[0] && rest.starts_with(symbol)) {
            return {Kind::symbol, symbol.size()};
        }
    }
    size_t end = 1;
    while (end < rest.size() && (rest[end] & 0xc0) == 0x80) {
        ++end;
    }
    return {std::string_view("()[]{}<>=!&|^~+-*/%?:;,.#").find(rest[0]) != rest.npos ? Kind::symbol
                                                                                     : Kind::stray,
            end};
}

}  // namespace

Tokens lex(std::string_view text, Place start) {
    Tokens tokens;
    tokens.reserve(text.size() / 3);
    bool starts_line = true;
    bool follows_space = false;
    for (size_t at = 0; at < text.size();) {
        const Place place{start.file, start.offset + static_cast<int>(at)};
        if (const size_t space = space_length(text.substr(at), place); space > 0) {
            starts_line = starts_line || text[at] == '\n';
            follows_space = true;
            at += space;
            continue;
        }
        const auto [kind, length] = scan(text.substr(at));
        tokens.push_back({kind, text.substr(at, length), place, starts_line, follows_space});
        starts_line = follows_space = false;
        at += length;
    }
    return tokens;
}

std::string spelling(std::span<const Token> tokens) {
    std::string text;
    for (const Token& token : tokens) {
        text.append(token.follows_space && !text.empty() ? " " : "").append(token.text);
    }
    return text;
}

std::string string_value(const Token& token) {
    std::string value;
    for (size_t at = 1; at + 1 < token.text.size(); ++at) {
        if (token.text[at] != '\\') {
            value += token.text[at];
        } else if (const size_t escape = std::string_view("ntrabfv\\\"'").find(token.text[++at]);
                   escape != std::string_view::npos) {
            value += "\n\t\r\a\b\f\v\\\"'"[escape];
        } else if (token.text[at] >= '0' && token.text[at] <= '7') {
            uint8_t code = 0;
            at = std::from_chars(&token.text[at],
                                 token.text.data() + std::min(at + 3, token.text.size()), code, 8)
                     .ptr -
                 token.text.data() - 1;
            value += static_cast<char>(code);
        } else if (token.text[at] != '\n') {
            value += token.text.substr(at - 1, 2);
        }
    }
    return value;
}

int precedence(std::string_view symbol) {
    static const std::unordered_map<std::string_view, int> levels{
        {"||", 1}, {"or", 1}, {"&&", 2}, {"and", 2}, {"|", 3},  {"^", 4},  {"&", 5},
        {"==", 6}, {"!=", 6}, {"<", 7},  {"<=", 7},  {">", 7},  {">=", 7}, {"<<", 8},
        {">>", 8}, {"+", 9},  {"-", 9},  {"*", 10},  {"/", 10}, {"%", 10}};
    const auto found = levels.find(symbol);
    return found != levels.end() ? found->second : 0;
}

}  // namespace texkiln::osl
