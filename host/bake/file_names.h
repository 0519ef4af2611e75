// Output names with tokens such as {output} and <UDIM> in them.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace texkiln {

class NameTemplate {
public:
    /// Throws an InputError at what looks like a misspelt token.
    /// `{output}` becomes the output's alias, if it has one.
    explicit NameTemplate(std::string text, std::map<std::string, std::string> aliases = {});

    bool has_output() const { return has("{output}"); }
    bool has_frame() const { return has("{frame}"); }
    bool has_face() const { return has("{face}"); }
    bool has_slice() const { return has("{slice}"); }
    bool has_udim() const { return has("<UDIM>"); }

    /// Frames and slices have at least four digits. `image` is the face or the slice.
    std::string expand(std::string_view output, int frame, int udim, int image = 0) const;

    /// The name with a token put in before its extension, to suggest in a message.
    std::string with(std::string_view token) const;

private:
    bool has(std::string_view token) const { return text_.find(token) != std::string::npos; }

    std::string text_;
    std::map<std::string, std::string> aliases_;
};

}  // namespace texkiln
