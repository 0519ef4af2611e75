// Reads TOML with toml++, and says where it goes wrong.
#include "host/frontends/recipe/toml_text.h"

#include <fmt/core.h>

#include <cstring>

#include "host/support/limits.h"
#include "host/support/location.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

/// toml++ limits nested values, but recurses once for each part of a dotted key.
void check_key_depth(std::string_view line, const Location& location) {
    int parts = 0;
    for (const char c : line) {
        const bool in_key = is_name_character(c) || std::strchr(" \t-\"'", c) != nullptr;
        parts = c == '.' ? parts + 1 : in_key ? parts : 0;
        if (parts > limits::nodes) {
            throw LocatedError(location, fmt::format("a dotted name is past the limit of {} parts",
                                                     limits::nodes));
        }
    }
}

/// Names the usual slips behind a syntax error.
std::string hint(std::string_view text) {
    const auto has = [&](std::string_view part) {
        return text.find(part) != std::string_view::npos;
    };
    if (has("\u201C") || has("\u201D") || has("\u2018") || has("\u2019")) {
        return " (use straight quotes, not curly ones)";
    }
    if (has("\u00A0")) {
        return " (the line has a no-break space; use a plain one)";
    }
    if (has("\\")) {
        return " (in double quotes, TOML takes a backslash for an escape; write a path with / "
               "or in single quotes)";
    }
    if (has("=") && !has("\"") && !has("'") && !has("[")) {
        return " (write numbers as 0.5, and put expressions and words in quotes)";
    }
    return "";
}

}  // namespace

toml::table parse_toml(std::string_view text, const std::string& origin, bool with_lines) {
    const std::vector<std::string_view> lines = lines_of(text);
    for (int i = 0; i < std::ssize(lines); ++i) {
        check_key_depth(lines[i], {origin, i + 1, 1});
    }
    try {
        return toml::parse(text);
    } catch (const toml::parse_error& error) {
        const auto [line, column] = error.source().begin;
        throw LocatedError(with_lines
                               ? Location{origin, static_cast<int>(line), static_cast<int>(column)}
                               : Location{origin},
                           std::string(error.description()) +
                               (line >= 1 && line <= lines.size() ? hint(lines[line - 1]) : ""));
    }
}

}  // namespace texkiln
