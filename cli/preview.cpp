// texkiln preview
#include <fmt/core.h>

#include <algorithm>

#include "cli/narrator.h"
#include "cli/request_options.h"
#include "cli/variants.h"
#include "host/frontends/recipe/settings.h"
#include "host/support/file_watch.h"
#include "host/support/input_file.h"
#include "host/support/system/atomic_file.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

constexpr Range any{-1e9, 1e9};

std::vector<Exhibit> read_exhibits(const Arguments& arguments) {
    const bool has_several = arguments.operands.size() > 1;
    std::vector<Exhibit> exhibits;
    for (const std::string& source : arguments.operands) {
        Request request = read_request(arguments, source);
        request.settings.erase("size");
        if (arguments.has("--map-size")) {
            request.settings["size"] = arguments.text("--map-size");
        }
        if (!arguments.has("--vary")) {
            exhibits.push_back({request, has_several ? source : ""});
            continue;
        }
        for (Exhibit& variant : sweep(request, repeated(arguments, "--vary"))) {
            variant.label.insert(0, has_several ? source + " " : "");
            exhibits.push_back(std::move(variant));
        }
    }
    return exhibits;
}

Shot read_shot(const Arguments& arguments) {
    const Settings sized = resolve_settings({}, {{"size", arguments.text("--size", "512")}});
    if (sized.width != sized.height) {
        throw InputError("a preview is square, so give --size one number");
    }
    return {arguments.text("--shape"),
            sized.width,
            arguments.number("--turn", 0, any),
            arguments.number("--tilt", 0, any),
            arguments.number("--light", 0, any),
            arguments.number("--zoom", 1, any),
            arguments.integer("--repeat", 1, any)};
}

int run_preview(const Arguments& arguments) {
    const std::filesystem::path path = typed_path(arguments.text("--output"));
    if (lowercase(path.extension().string()) != ".png") {
        throw InputError("preview needs a PNG to write; add -o preview.png");
    }
    const Shot shot = read_shot(arguments);
    Narrator narrator(!arguments.has("--json"));
    std::string png;
    FileWatch inputs;
    inputs.record([&] { png = preview(read_exhibits(arguments), shot, narrator); });
    for (const std::filesystem::path& input : inputs.files()) {
        check_not_input(path, input);
    }
    write_file(path, png);
    const BakedFile file{path, 0, 0, {}, false, png.size(), 0, 0, "", ""};
    narrator.finished(file);
    if (arguments.has("--json")) {
        fmt::print("{}", narrator.summary({file}));
    }
    return success;
}

}  // namespace

Command preview_command() {
    std::vector<Option> options = with_request_options(
        {{"--output", "FILE.png", "The picture", "-o"},
         {"--shape", "sphere|plane|cube|sky",
          "Default: the mesh, a lat-long source's sky, or a sphere"},
         {"--vary", "NAME=A,B,C", "Show each value of a parameter or of seed, side by side"},
         {"--repeat", "N", "Lay the maps N by N. Default 1"},
         {"--turn", "DEGREES", "Turn the shape under the light"},
         {"--tilt", "DEGREES", "Tip it toward the camera"},
         {"--light", "DEGREES", "Turn the light around it"},
         {"--zoom", "TIMES", "Look closer. Default 1"},
         {"--map-size", "N|WxH", "Texels to bake. Default: twice the picture's"},
         backend_option()},
        {});
    *find_named(options, "--size") = {"--size", "N",
                                      "Pixels along each picture's side. Default 512"};
    return {"preview",
            "Render materials, lit, to a PNG",
            "SOURCE...",
            source_help,
            1,
            any_number,
            options,
            {"texkiln preview bricks -o bricks.png",
             "texkiln preview gravel --shape plane --vary seed=1,2,3,4 -o seeds.png",
             "texkiln preview timber --mesh model.glb -o model.png"},
            run_preview};
}

}  // namespace texkiln::cli
