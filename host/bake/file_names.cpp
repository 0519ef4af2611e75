// Output names with tokens such as {output} and <UDIM> in them.
#include "host/bake/file_names.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/assets/image/texture_format.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

NameTemplate::NameTemplate(std::string text, std::map<std::string, std::string> aliases)
    : text_(std::move(text)), aliases_(std::move(aliases)) {
    const std::vector<std::string> tokens{"{output}", "{frame}", "{face}", "{slice}", "<UDIM>"};
    for (size_t open = text_.find_first_of("{<"); open != std::string::npos;
         open = text_.find_first_of("{<", open + 1)) {
        const size_t close = text_.find_first_of("{}<>/", open + 1);
        if (close == std::string::npos || text_[close] != (text_[open] == '{' ? '}' : '>')) {
            continue;
        }
        const std::string token = text_.substr(open, close - open + 1);
        const std::string_view word =
            std::string_view(token).substr(1, token.find_first_of(":}>") - 1);
        // Any name in braces is meant as a token. In angle brackets, only other tools' tokens are.
        const std::set<std::string> foreign{"udim", "uvtile", "u", "v", "f", "frame", "output"};
        const bool meant = token[0] == '{' ? is_name(word) : foreign.contains(lowercase(word));
        if (meant && std::find(tokens.begin(), tokens.end(), token) == tokens.end()) {
            throw InputError(unknown_name("file name token", token, tokens));
        }
    }
}

std::string NameTemplate::expand(std::string_view output, int frame, int udim, int image) const {
    std::string numbered = replace_all(text_, "{frame}", fmt::format("{:04}", frame));
    numbered = replace_all(numbered, "{slice}", fmt::format("{:04}", image));
    numbered = replace_all(numbered, "{face}", cube_faces[image % cube_faces.size()]);
    const auto alias = aliases_.find(std::string(output));
    return replace_all(replace_all(numbered, "<UDIM>", std::to_string(udim)), "{output}",
                       alias != aliases_.end() ? alias->second : output);
}

std::string NameTemplate::with(std::string_view token) const {
    return std::string(text_).insert(std::min(text_.rfind('.'), text_.size()), token);
}

}  // namespace texkiln
