// texkiln bake
#include <fmt/core.h>

#include "cli/narrator.h"
#include "cli/request_options.h"
#include "cli/variants.h"
#include "host/bake/once_each.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

Destination read_destination(const Arguments& arguments) {
    if (!arguments.has("--output")) {
        throw InputError(
            "bake needs a file to write; add -o out.exr, -o out.png, or for a preset -o FOLDER/");
    }
    const std::vector<std::string> shard = split(arguments.text("--shard", "1/1"), '/');
    if (shard.size() != 2) {
        throw InputError("write --shard as K/N, such as 1/8, with K counted from 1");
    }
    const double shards = number_in_range("N in --shard K/N", shard[1], {1, 1e6}, true);
    return {arguments.text("--output"),
            static_cast<int>(number_in_range("K in --shard K/N", shard[0], {1, shards}, true)),
            static_cast<int>(shards),
            arguments.has("--skip-existing"),
            arguments.text("--preset"),
            arguments.text("--format")};
}

int run_bake(const Arguments& arguments) {
    Narrator narrator(!arguments.has("--json"));
    OnceEach once(narrator);
    std::vector<BakedFile> files;
    const Variant plain{read_request(arguments, arguments.operands[0]),
                        read_destination(arguments)};
    for (const auto& [request, destination] : variants(plain, repeated(arguments, "--vary"))) {
        const std::vector<BakedFile> more = bake_to_files(request, destination, once);
        files.insert(files.end(), more.begin(), more.end());
    }
    if (arguments.has("--json")) {
        fmt::print("{}", narrator.summary(files));
    }
    return success;
}

}  // namespace

Command bake_command() {
    return {
        "bake",
        "Bake a pattern, a recipe or a shader to EXR, PNG, KTX2 or DDS files",
        "SOURCE",
        source_help,
        1,
        1,
        with_request_options(
            {{"--output", "FILE",
              "An .exr, .png, .ktx2 or .dds; {output}, {frame}, {face}, {slice} and <UDIM> give "
              "one file each",
              "-o"},
             {"--preset", "NAME",
              "Write the folder -o for gltf, unreal, unity, godot, blender, usd or materialx, or "
              "as a preset's file says"},
             {"--format", "png|dds|ktx2",
              "The format of a preset's maps, where its target can load that"},
             backend_option(),
             {"--vary", "NAME=A,B,C",
              "Bake once for each value of a parameter or of seed; put {variant} in the name"},
             {"--shard", "K/N", "Bake only share K, counted from 1, of the frames and UDIM tiles"},
             {"--skip-existing", "",
              "Keep files that were made from the same recipe, inputs and settings"}},
            {"depth", "compression", "mipmap", "dither", "zstd", "frames", "fps", "slices",
             "sheet"}),
        {"texkiln bake sprinkles --size 8k -o out.exr",
         "texkiln bake wood --tileable -o 'wood_{output}.png'",
         "texkiln bake bricks --preset gltf -o bricks/",
         "texkiln bake bricks --mipmap -o 'bricks_{output}.ktx2'",
         "texkiln bake dots --set count=500 --set method=marsaglia -o dots.png",
         "texkiln bake night-sky --frames 1-240 --fps 24 -o 'sky.{frame}.exr'",
         "texkiln bake timber --mesh model.glb --mipmap -o 'model.<UDIM>.exr'"},
        run_bake};
}

}  // namespace texkiln::cli
