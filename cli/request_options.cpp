// The options that say what to evaluate, which bake, probe, verify and bench share.
#include "cli/request_options.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/bake/machine.h"
#include "host/frontends/recipe/settings.h"
#include "host/lower/recipe/source.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln::cli {

Option json_option() { return {"--json", "", "Print the result as JSON"}; }

Option include_option() {
    return {"--include", "DIR", "A folder of a shader's headers. May be repeated"};
}

Option define_option() {
    return {"--define", "NAME[=VALUE]", "A macro for shaders. May be repeated"};
}

std::vector<std::string> repeated(const Arguments& arguments, const std::string& flag) {
    return arguments.has(flag) ? arguments.options.at(flag) : std::vector<std::string>();
}

Option backend_option() {
    return {"--backend", "NAME",
            "auto (default), cuda, cpu or reference; auto uses the CPU and every GPU at once"};
}

std::vector<Option> with_request_options(std::vector<Option> own,
                                         const std::vector<std::string>& also) {
    own.push_back(
        {"--set", "NAME=VALUE", "Set a parameter; in a recipe, NODE.NAME=VALUE. May be repeated"});
    for (const SettingKey& key : setting_keys()) {
        if (key.use == SettingKey::Use::evaluation ||
            std::count(also.begin(), also.end(), key.name) > 0) {
            own.push_back({flag_name(key.name), key.placeholder, key.help, "",
                           key.placeholder.empty() ? flag_name("no_" + key.name) : ""});
        }
    }
    own.push_back(
        {"--assign", "SLOT=SOURCE", "The source for one of the mesh's materials. May be repeated"});
    own.push_back(include_option());
    own.push_back(define_option());
    own.push_back({"--threads", "N", "Default: one for each core"});
    own.push_back({"--device", "N,M|all", "Which GPUs to use. Default all"});
    own.push_back(
        {"--no-optimize", "", "Switch off every pass of the optimiser. The image is the same"});
    own.push_back({"--disable-pass", "NAME",
                   "Switch off one pass; list --passes names them. May be repeated"});
    own.push_back(json_option());
    return own;
}

Request read_request(const Arguments& arguments, const std::string& source) {
    Request request{.source = source,
                    .backend = arguments.text("--backend", "auto"),
                    .threads = arguments.integer("--threads", 0, {1, limits::threads}),
                    .optimize = !arguments.has("--no-optimize"),
                    .devices = arguments.text("--device", "all")};
    for (const SettingKey& key : setting_keys()) {
        if (arguments.has(flag_name(key.name))) {
            request.settings[key.name] = arguments.text(flag_name(key.name));
        }
    }
    request.assignments = repeated(arguments, "--set");
    request.disabled_passes = repeated(arguments, "--disable-pass");
    request.slot_sources = repeated(arguments, "--assign");
    request.includes = repeated(arguments, "--include");
    request.defines = repeated(arguments, "--define");
    return request;
}

Request with_side(Request request, int side, bool may_grow) {
    if (!request.settings.contains("size")) {
        const Settings full = resolve_settings(load_source(request).recipe, request.settings);
        const int longer = std::max({full.width, full.height, may_grow ? 0 : side});
        request.settings["size"] = fmt::format("{}x{}", std::max(full.width * side / longer, 1),
                                               std::max(full.height * side / longer, 1));
    }
    return request;
}

std::vector<std::string> read_backends(const Arguments& arguments, const std::string& fallback) {
    std::vector<std::string> names;
    for (const std::string& given : split(arguments.text("--backends", fallback), ',')) {
        const std::string& name = backend_names()[choose("backend", given, backend_names())];
        if (std::count(names.begin(), names.end(), name) == 0) {
            names.push_back(name);
        }
    }
    return names;
}

}  // namespace texkiln::cli
