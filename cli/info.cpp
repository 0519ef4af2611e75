// texkiln info
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/products/report/description.h"

namespace texkiln::cli {
namespace {

int run_info(const Arguments& arguments) {
    const Description description = description_of({.source = arguments.operands[0],
                                                    .assignments = repeated(arguments, "--set"),
                                                    .includes = repeated(arguments, "--include"),
                                                    .defines = repeated(arguments, "--define")});
    fmt::print("{}", arguments.has("--json") ? json_text(description.json) : description.text);
    return success;
}

}  // namespace

Command info_command() {
    return {"info",
            "Show a node's parameters, a recipe's text, or the functions",
            "NAME",
            "A node, a shader, a shipped recipe, a file that texkiln baked, or the word functions",
            1,
            1,
            {{"--set", "material=NAME", "Which material of an MDL module"},
             include_option(),
             define_option(),
             json_option()},
            {"texkiln info sprinkles", "texkiln info wood > my-wood.toml", "texkiln info functions",
             "texkiln info out.exr"},
            run_info};
}

}  // namespace texkiln::cli
