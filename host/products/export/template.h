// Fills in the text of a preset's document.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

namespace texkiln {

struct Template {
    /// A line that starts with `?FACT ` is kept only if that is true. Several may be given.
    std::map<std::string, bool> facts;
    /// What each `{TOKEN}` becomes. A token that is alone on its line may give several lines.
    std::map<std::string, std::function<std::string()>> tokens;

    /// Throws an InputError at a fact or a token that it does not know.
    std::string fill(std::string_view text) const;
};

}  // namespace texkiln
