// texkiln view
#include <fmt/core.h>

#include "cli/console.h"
#include "cli/request_options.h"
#include "host/products/view/site.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

/// The `bake` command for the same request.
std::vector<std::string> bake_words(const Arguments& arguments) {
    const std::string& source = arguments.operands[0];
    std::vector<std::string> words{"texkiln", "bake",
                                   (source.starts_with('-') ? "./" : "") + source};
    const Command bake = bake_command();
    for (const auto& [flag, values] : arguments.options) {
        const Option* const option = find_named(bake.options, flag);
        for (size_t i = 0; option != nullptr && flag != "--json" && i < values.size(); ++i) {
            if (option->placeholder.empty()) {
                words.push_back(values[i] == "true" ? flag : option->negation);
            } else {
                words.insert(words.end(), {flag, values[i]});
            }
        }
    }
    return words;
}

/// A mistake in a file can be put right while the page is open, but one in a flag cannot.
void check_request(const Request& request) {
    try {
        Job job(request);
        job.compile(job.settings);
    } catch (const InputError& error) {
        std::error_code ignored;
        if (!std::filesystem::is_regular_file(request.source, ignored) ||
            std::string_view(error.what()).starts_with("--")) {
            throw;
        }
        print_message("error", error.what());
    }
}

int run_view(const Arguments& arguments) {
    Request request = read_request(arguments, arguments.operands[0]);
    std::optional<int> port;
    if (arguments.has("--port")) {
        port = arguments.integer("--port", 0, {0, 65535});
    }
    check_request(request);
    request.settings.erase("size");  // that is for the command to copy
    LiveBake live(request, bake_words(arguments));
    serve_view(live, port, [&](const std::string& address) {
        if (arguments.has("--json")) {
            fmt::print("{}", json_text({{"address", address}}));
        } else {
            fmt::print("Open {} to see {}. Ctrl-C stops.\n", address, printable(request.source));
        }
        std::fflush(stdout);
    });
}

}  // namespace

Command view_command() {
    return {"view",
            "Serve a page that shows a material, lit, as you change it",
            "SOURCE",
            source_help,
            1,
            1,
            with_request_options(
                {{"--port", "N", "On this machine only. Default 8417 if that is free; 0 takes any"},
                 backend_option()},
                {}),
            {"texkiln view bricks", "texkiln view mine.osl --mesh model.glb --port 9000"},
            run_view};
}

}  // namespace texkiln::cli
