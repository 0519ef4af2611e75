// Small text helpers. None depends on the locale.
#include "host/support/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "kernels/errors.h"

namespace texkiln {
namespace {

/// Edits from one word to another, with a swap of neighbours counted as one.
size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
    for (size_t i = 0; i <= a.size(); ++i) {
        for (size_t j = 0; j <= b.size(); ++j) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                                   cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a.size()][b.size()];
}

/// The length of the well-formed UTF-8 sequence that starts the text, or 0.
size_t sequence_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const auto length = static_cast<size_t>(std::countl_one(lead));
    if (length == 0) {
        return 1;
    }
    if (length == 1 || length > 4 || length > text.size()) {
        return 0;
    }
    uint32_t code = lead & (0x7fu >> length);
    for (size_t i = 1; i < length; ++i) {
        if ((text[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3fu);
    }
    constexpr std::array<uint32_t, 5> least{0, 0, 0xa0, 0x800, 0x10000};
    const bool reserved = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
    return code >= least[length] && code <= 0x10ffff && !reserved ? length : 0;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    const size_t first = text.find_first_not_of(" \t\r\n");
    return first == std::string_view::npos
               ? std::string_view()
               : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string lowercase(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> pieces;
    for (size_t start = 0; start <= text.size();) {
        const size_t end = std::min(text.find(separator, start), text.size());
        pieces.emplace_back(trimmed(text.substr(start, end - start)));
        start = end + 1;
    }
    return pieces;
}

std::vector<std::string_view> lines_of(std::string_view text) {
    std::vector<std::string_view> lines;
    for (size_t start = 0; start <= text.size(); start += lines.back().size() + 1) {
        lines.push_back(text.substr(start, text.find('\n', start) - start));
    }
    return lines;
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
    std::string joined;
    for (const std::string& piece : pieces) {
        joined.append(&piece == pieces.data() ? "" : separator).append(piece);
    }
    return joined;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
    std::string result;
    size_t start = 0;
    for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, start)) {
        result.append(text, start, at - start).append(to);
        start = at + from.size();
    }
    return start == 0 ? std::move(text) : result.append(text, start);
}

std::string text_table(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
    std::vector<size_t> widths;
    for (const std::vector<std::string>& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        // A row's last cell may run on, without widening its column.
        for (size_t column = 0; column + 1 < row.size(); ++column) {
            widths[column] = std::max(widths[column], row[column].size());
        }
    }
    std::string table;
    for (const std::vector<std::string>& row : rows) {
        std::string line(indent);
        for (size_t column = 0; column < row.size(); ++column) {
            line += fmt::format("{:{}}  ", printable(row[column]), widths[column]);
        }
        table += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
    }
    return table;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_name_character(char c) {
    return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool is_name(std::string_view text) {
    return !text.empty() && !is_digit(text[0]) &&
           std::all_of(text.begin(), text.end(), is_name_character);
}

std::string printable(std::string_view text) {
    std::string clean;
    while (!text.empty()) {
        const size_t length = sequence_length(text);
        const auto lead = static_cast<unsigned char>(text[0]);
        const bool control = (lead < 0x20 && lead != '\t' && lead != '\n') || lead == 0x7f;
        clean += length == 0 || control ? std::string_view("\uFFFD") : text.substr(0, length);
        text.remove_prefix(std::max<size_t>(length, 1));
    }
    return clean;
}

std::string quote(std::string_view text, size_t longest) {
    // Never cut before a continuation byte, which would split a character.
    while (longest > 0 && longest < text.size() && (text[longest] & 0xc0) == 0x80) {
        --longest;
    }
    return fmt::format("'{}{}'", replace_all(printable(text.substr(0, longest)), "\n", " "),
                       text.size() > longest ? "..." : "");
}

std::optional<double> parse_number(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error == std::errc::invalid_argument || end != text.data() + text.size()) {
        return std::nullopt;
    }
    if (error == std::errc::result_out_of_range) {
        const bool tiny = lowercase(text).find("e-") != std::string::npos;
        return tiny ? 0 : std::numeric_limits<double>::infinity() * (text[0] == '-' ? -1 : 1);
    }
    return number;
}

std::string number_text(double number) { return fmt::format("{}", number); }

std::string range_text(Range range) { return fmt::format("{} to {}", range.low, range.high); }

double check_range(std::string_view name, double number, Range range, bool whole) {
    if (!(number >= range.low && number <= range.high)) {
        throw InputError(fmt::format("{} = {} is out of range: the limits are {}", name, number,
                                     range_text(range)));
    }
    if (whole && number != std::floor(number)) {
        throw InputError(fmt::format("{} = {} must be a whole number in the range {}", name, number,
                                     range_text(range)));
    }
    return number;
}

double number_in_range(std::string_view name, std::string_view text, Range range, bool whole) {
    const std::optional<double> number = parse_number(text);
    if (!number) {
        const bool has_comma = text.find(',') != std::string_view::npos;
        throw InputError(fmt::format("{} is not a number: {} takes {}{}", quote(text), name,
                                     range_text(range), has_comma ? ", with a decimal point" : ""));
    }
    return check_range(name, *number, range, whole);
}

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& candidates) {
    constexpr size_t longest_compared = 64;
    constexpr size_t longest_list = 24;
    const std::string message = fmt::format("unknown {} {}", kind, quote(name));
    const std::string lower = lowercase(name.substr(0, longest_compared));
    const std::string* best = nullptr;
    size_t best_distance = lower.size() / 3 + 2;
    for (const std::string& candidate : candidates) {
        const size_t distance =
            edit_distance(lower, lowercase(candidate.substr(0, longest_compared)));
        if (distance < best_distance && distance < std::max(lower.size(), candidate.size())) {
            best = &candidate;
            best_distance = distance;
        }
    }
    if (best != nullptr) {
        return fmt::format("{}; did you mean '{}'?", message, *best);
    }
    if (candidates.empty() || candidates.size() > longest_list) {
        return message;
    }
    return fmt::format("{}; choose from {}", message, join(candidates));
}

int choose(std::string_view kind, std::string_view name, const std::vector<std::string>& choices) {
    const auto found = std::find(choices.begin(), choices.end(), lowercase(trimmed(name)));
    if (found == choices.end()) {
        throw InputError(unknown_name(kind, name, choices));
    }
    return static_cast<int>(found - choices.begin());
}

}  // namespace texkiln
