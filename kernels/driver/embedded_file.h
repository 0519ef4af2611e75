// A file that the build put into the program.
#pragma once

#include <span>
#include <string_view>

namespace texkiln {

struct EmbeddedFile {
    std::string_view name;
    std::string_view text;
};

}  // namespace texkiln
