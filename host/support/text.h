// Small text helpers. None depends on the locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/patterns/pattern.h"

namespace texkiln {

std::string_view trimmed(std::string_view text);
std::string lowercase(std::string_view text);
/// The trimmed pieces between separators.
std::vector<std::string> split(std::string_view text, char separator);
std::vector<std::string_view> lines_of(std::string_view text);
std::string join(const std::vector<std::string>& pieces, std::string_view separator = ", ");
std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// Rows of cells, in aligned columns.
std::string text_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent);

bool is_digit(char c);
bool is_name_character(char c);
/// Letters, digits and underscores, not starting with a digit.
bool is_name(std::string_view text);

/// Valid UTF-8 with no control characters but tab and newline. The rest becomes U+FFFD.
std::string printable(std::string_view text);
/// The user's text in quotes for a message: printable, on one line, and cut if it is long.
std::string quote(std::string_view text, size_t longest = 240);

/// The whole text as a number. Overflow gives infinity, for the range check to refuse.
std::optional<double> parse_number(std::string_view text);
/// The shortest text that reads back as the same number.
std::string number_text(double number);
std::string range_text(Range range);

/// Throws an InputError that states the range, unless the number is in it.
double check_range(std::string_view name, double number, Range range, bool whole);

/// Parses the text, and then checks it likewise.
double number_in_range(std::string_view name, std::string_view text, Range range, bool whole);

/// "unknown KIND 'NAME'", with the nearest candidate or else the list of them.
std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& candidates);

/// The position of `name` among the choices, in any case. Throws an InputError if it is none.
int choose(std::string_view kind, std::string_view name, const std::vector<std::string>& choices);

/// The `name` member of each item.
template <class Items>
std::vector<std::string> names_of(const Items& items) {
    std::vector<std::string> names;
    names.reserve(items.size());
    for (const auto& item : items) {
        names.emplace_back(item.name);
    }
    return names;
}

/// The item whose `name` member is `name`, or null.
template <class Items>
auto* find_named(Items& items, std::string_view name) {
    for (auto& item : items) {
        if (item.name == name) {
            return &item;
        }
    }
    return static_cast<decltype(&*items.begin())>(nullptr);
}

}  // namespace texkiln
