// Keeps users' text as text inside XML, HTML and SVG.
#pragma once

#include <string>
#include <string_view>

#include "host/support/text.h"

namespace texkiln {

/// Safe in an element and in a quoted attribute.
inline std::string escape_markup(std::string_view text) {
    std::string escaped;
    for (const char c : printable(text)) {
        switch (c) {
            case '&': escaped += "&amp;"; break;
            case '<': escaped += "&lt;"; break;
            case '>': escaped += "&gt;"; break;
            case '"': escaped += "&quot;"; break;
            case '\'': escaped += "&#39;"; break;
            default: escaped += c;
        }
    }
    return escaped;
}

}  // namespace texkiln
