// Reads the lines of a .oso file.
#include "host/frontends/oso/object.h"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "host/support/limits.h"
#include "host/support/location.h"
#include "host/support/text.h"

namespace texkiln::oso {
namespace {

using Words = std::vector<std::string_view>;

/// Splits at any of the separators, except within a string or within braces.
Words words_of(std::string_view text, std::string_view separators) {
    Words words;
    size_t start = 0;
    bool is_quoted = false;
    for (size_t i = 0, depth = 0; i <= text.size(); ++i) {
        if (i == text.size() ||
            (!is_quoted && depth == 0 && std::ranges::count(separators, text[i]) > 0)) {
            if (i > start) {
                words.push_back(text.substr(start, i - start));
            }
            start = i + 1;
        } else if (is_quoted && text[i] == '\\' && i + 1 < text.size()) {
            ++i;
        } else if (text[i] == '"') {
            is_quoted = !is_quoted;
        } else if (!is_quoted) {
            depth = text[i] == '{' ? depth + 1 : text[i] == '}' && depth > 0 ? depth - 1 : depth;
        }
    }
    return words;
}

/// What is between the braces, if the word is this hint.
std::optional<std::string_view> hint(std::string_view word, std::string_view opening) {
    if (!word.starts_with(opening) || !word.ends_with('}')) {
        return std::nullopt;
    }
    return word.substr(opening.size(), word.size() - opening.size() - 1);
}

class Parser {
public:
    explicit Parser(const std::string& file) : object_{file, ""} {}

    Object read(std::string_view text) {
        for (const std::string_view line : lines_of(text)) {
            ++line_;
            if (!trimmed(line).empty() && !trimmed(line).starts_with('#')) {
                read_line(words_of(line, " \t\r"));
            }
        }
        if (object_.sections.empty() || object_.sections.back().parameter ||
            object_.instructions.empty() || object_.instructions.back().name != "end") {
            refuse("the file ends before its shader does");
        }
        return std::move(object_);
    }

private:
    [[noreturn]] void refuse(const std::string& why) const {
        object_.refuse(std::max(line_, 1), why);
    }

    void read_line(const Words& words) {
        if (!has_header_) {
            if (words.size() < 2 || words[0] != "OpenShadingLanguage" ||
                !words[1].starts_with("1.")) {
                refuse("this is not a shader that oslc compiled");
            }
            has_header_ = true;
        } else if (words.size() < 2 && object_.sections.empty()) {
            refuse("a name is missing");
        } else if (object_.name.empty()) {
            object_.name = name_of(words[1]);
        } else if (words.size() == 2 && words[0] == "code") {
            const auto first = static_cast<int>(object_.instructions.size());
            object_.sections.push_back(
                {words[1] == "___main___" ? std::nullopt : std::optional(number_of(words[1])),
                 first, first});
        } else if (object_.sections.empty()) {
            read_symbol(words);
        } else if (!words.empty()) {
            read_instruction(words);
            ++object_.sections.back().end;
        }
    }

    /// A struct's field is `whole.field`.
    std::string name_of(std::string_view word) const {
        std::string name = replace_all(std::string(word), ".", "_");
        if (!is_name(name)) {
            refuse(quote(word, 40) + " is not a name");
        }
        return name;
    }

    int number_of(std::string_view name) const {
        const auto found = numbers_.find(name);
        if (found == numbers_.end()) {
            refuse("there is no symbol " + quote(name, 40));
        }
        return found->second;
    }

    int whole_number(std::string_view word, double low, double high) const {
        const std::optional<double> number = parse_number(word);
        if (!number || !(*number >= low && *number <= high) || *number != std::floor(*number)) {
            refuse(quote(word, 40) + " is not a whole number that can stand here");
        }
        return static_cast<int>(*number);
    }

    std::string string_literal(std::string_view word) const {
        bool is_whole = word.size() >= 2 && word.front() == '"';
        size_t i = 1;
        for (; is_whole && i < word.size() - 1; i += word[i] == '\\' ? 2 : 1) {
            is_whole = word[i] != '"';
        }
        if (!is_whole || i != word.size() - 1 || word.back() != '"') {
            refuse(quote(word, 40) + " is not a string");
        }
        return std::string(word);
    }

    std::string literal(std::string_view type, std::string_view word) const {
        if (type == "string") {
            return string_literal(word);
        }
        if (type == "int") {
            const int whole = whole_number(word, INT32_MIN, INT32_MAX);
            return whole == INT32_MIN ? "(-2147483647 - 1)" : std::to_string(whole);
        }
        if (word.ends_with("inf") || word.ends_with("nan")) {
            return word.ends_with("nan") ? "(3e38 * 2 - 3e38 * 2)"
                   : word[0] == '-'      ? "(-3e38 * 2)"
                                         : "(3e38 * 2)";
        }
        const std::optional<double> number = parse_number(word);
        if (!number || !std::isfinite(static_cast<float>(*number))) {
            refuse(quote(word, 40) + " is not a number");
        }
        const std::string text = fmt::format("{}", static_cast<float>(*number));
        return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
    }

    void read_type(std::string_view word, bool is_closure, Symbol& symbol) const {
        constexpr std::array<std::string_view, 8> types{"int",   "float",  "string", "color",
                                                        "point", "vector", "normal", "matrix"};
        const size_t bracket = word.find('[');
        if (bracket != std::string_view::npos && word.ends_with(']')) {
            const std::string_view size = word.substr(bracket + 1, word.size() - bracket - 2);
            symbol.length = size.empty() ? -1 : whole_number(size, 1, limits::array_numbers);
            word = word.substr(0, bracket);
        }
        if (std::ranges::count(types, word) == 0) {
            refuse(quote(word, 40) + " is not a type");
        }
        symbol.type = is_closure ? "closure color" : word;
    }

    void read_symbol(const Words& words) {
        constexpr std::array<std::string_view, 6> kinds{"param", "oparam", "local",
                                                        "temp",  "global", "const"};
        const auto kind = std::ranges::find(kinds, words[0]) - kinds.begin();
        const size_t name = words[1] == "closure" || words[1] == "struct" ? 3 : 2;
        if (kind == std::ssize(kinds) || words.size() <= name) {
            refuse("expected a symbol, such as: param float size 1");
        }
        Symbol symbol{static_cast<Symbol::Kind>(kind), "", 0, "", line_};
        if (words[1] != "struct") {
            read_type(words[name - 1], words[1] == "closure", symbol);
        }
        if (symbol.kind <= Symbol::Kind::output || symbol.kind == Symbol::Kind::global) {
            symbol.name = name_of(words[name]);
        }
        for (size_t i = name + 1; i < words.size(); ++i) {
            const Words meta = words_of(hint(words[i], "%meta{").value_or(""), ",");
            if (meta.size() == 3 &&
                (meta[0] == "int" || meta[0] == "float" || meta[0] == "string")) {
                symbol.metadata.push_back(fmt::format("{} {} = {}", meta[0], name_of(meta[1]),
                                                      literal(meta[0], meta[2])));
            } else if (words[i][0] != '%') {
                symbol.values.push_back(literal(symbol.type, words[i]));
            }
        }
        numbers_[words[name]] = static_cast<int>(object_.symbols.size());
        object_.symbols.push_back(std::move(symbol));
    }

    void read_instruction(const Words& words) {
        Instruction instruction{name_of(words[0]), line_};
        for (size_t i = 1; i < words.size(); ++i) {
            if (const auto access = hint(words[i], "%argrw{")) {
                instruction.access = replace_all(std::string(*access), "\"", "");
            } else if (is_digit(words[i][0])) {
                instruction.jumps.push_back(whole_number(words[i], 0, INT32_MAX));
            } else if (words[i][0] != '%') {
                instruction.arguments.push_back(number_of(words[i]));
            }
        }
        object_.instructions.push_back(std::move(instruction));
    }

    Object object_;
    std::unordered_map<std::string_view, int> numbers_;
    int line_ = 0;
    bool has_header_ = false;
};

}  // namespace

void Object::refuse(int line, const std::string& why) const {
    throw LocatedError({file, line, 1}, why);
}

Object parse(std::string_view text, const std::string& file) { return Parser(file).read(text); }

}  // namespace texkiln::oso
