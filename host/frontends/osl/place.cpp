// Places in a shader's text, and the errors that point at them.
#include "host/frontends/osl/place.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

/// The part of a place's line that comes before it.
std::string_view lead_of(const Place& place) {
    const std::string_view before = std::string_view(place.file->text).substr(0, place.offset);
    return before.substr(before.rfind('\n') + 1);
}

int characters(std::string_view utf8) {
    return static_cast<int>(
        std::count_if(utf8.begin(), utf8.end(), [](char c) { return (c & 0xc0) != 0x80; }));
}

}  // namespace

Location Place::location() const {
    const auto line = std::count(file->text.begin(), file->text.begin() + offset, '\n');
    return {file->name, static_cast<int>(line) + 1, characters(lead_of(*this)) + 1};
}

std::string Place::prefix(std::string_view message) const {
    return fmt::format("{}: {}", location().text(), message);
}

void fail(const Place& place, std::string_view message) {
    constexpr size_t reach = 100;
    const auto shown = [](std::string_view text) {
        return replace_all(printable(text), "\t", "    ");
    };
    const std::string_view lead = lead_of(place);
    const std::string left = shown(lead.substr(lead.size() - std::min(lead.size(), reach)));
    const std::string_view rest = std::string_view(place.file->text).substr(place.offset, reach);
    throw LocatedError(place.location(), fmt::format("{}\n    {}{}\n    {}^", message, left,
                                                     shown(rest.substr(0, rest.find('\n'))),
                                                     std::string(characters(left), ' ')));
}

void check_limit(const Place& place, std::string_view what, int64_t amount, int64_t limit) {
    if (amount <= limit) {
        return;
    }
    try {
        limits::check(what, static_cast<double>(amount), static_cast<double>(limit));
    } catch (const InputError& error) {
        fail(place, error.what());
    }
}

}  // namespace texkiln::osl
