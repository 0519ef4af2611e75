// The options that say what to evaluate, which bake, probe, verify and bench share.
#pragma once

#include "cli/command.h"
#include "host/texkiln.h"

namespace texkiln::cli {

/// `own` first, then the settings for evaluation, then the other settings named in `also`.
std::vector<Option> with_request_options(std::vector<Option> own,
                                         const std::vector<std::string>& also);

inline constexpr const char* source_help =
    "A pattern, a shipped recipe's name, a recipe file, an .osl file or a .mtlx file";

Option json_option();
Option backend_option();
Option include_option();
Option define_option();

/// Every value that a flag was given.
std::vector<std::string> repeated(const Arguments& arguments, const std::string& flag);

Request read_request(const Arguments& arguments, const std::string& source);

/// Unless it has a size, makes its longer side this long. `may_grow` is for timing.
Request with_side(Request request, int side, bool may_grow = false);

/// The distinct names in --backends.
std::vector<std::string> read_backends(const Arguments& arguments, const std::string& fallback);

}  // namespace texkiln::cli
