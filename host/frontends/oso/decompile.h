// Turns a compiled shader back into OSL, which then goes the way of any other source.
#pragma once

#include <string>
#include <vector>

namespace texkiln::oso {

/// The text has none of the file's own names, since any of those might mean something else to
/// us. They are to be put back once it has been checked.
struct Decompiled {
    std::string text;  ///< Each statement is on its instruction's line, where the order allows.
    std::string name;
    std::vector<std::string> parameters;
};

Decompiled decompile(std::string_view oso, const std::string& file);

}  // namespace texkiln::oso
