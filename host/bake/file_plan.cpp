// Decides which files a pass writes, and what each one's header says.
#include "host/bake/file_plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/image/dds.h"
#include "host/assets/image/reader.h"
#include "host/bake/texture_plan.h"
#include "host/graph/tiling.h"
#include "host/lower/recipe/resolved.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

std::string wrap_modes(const Settings& settings) {
    const bool round_u = settings.tileable || settings.projection == Projection::latlong;
    const bool round_v = settings.tileable && settings.projection == Projection::plane;
    const auto mode = [&](bool repeats, double extent) {
        return repeats && !settings.is_sheet() && extent > 0.5 && is_nearly_whole(extent)
                   ? "periodic"
                   : "clamp";
    };
    return fmt::format("{},{}", mode(round_u, settings.window.width()),
                       mode(round_v, settings.window.height()));
}

void check_has_one_output(const ImageSpec& spec, const std::vector<Layer>& layers,
                          const NameTemplate& name) {
    const std::string layout = join(spec.channels, "");
    if (layout != "Y" && layout != "YA" && layout != "RGB" && layout != "RGBA") {
        throw InputError(
            fmt::format("{} holds one output and an alpha, but there are {}: {}. Write a file for "
                        "each with -o {}, pick one with --outputs {}, or bake an EXR",
                        spec.format == FileFormat::png ? "a PNG" : "a texture", layers.size(),
                        join(names_of(layers)), quote(name.with("_{output}")), layers[0].name));
    }
}

/// A sheet is one large image, and a cube or a volume is several.
void describe_shape(ImageSpec& spec, const Settings& settings, const NameTemplate& name) {
    if (settings.is_sheet()) {
        spec.width *= settings.columns;
        spec.height *= settings.rows;
    } else if (settings.projection == Projection::cube) {
        spec.faces = images_in_file(settings, name);
    } else if (is_texture(spec.format) && !name.has_slice()) {
        spec.slices = settings.slices;
    }
}

ImageSpec describe(const Job& job, const Pass& pass, const std::vector<Layer>& layers,
                   const NameTemplate& name) {
    const FileFormat format = file_format(name.with(""));
    Settings settings = pass.settings;
    settings.time = settings.is_sheet() && settings.slices == 0 ? job.settings.time : settings.time;
    settings.outputs = names_of(layers);
    if (settings.depths.contains(layers[0].name)) {
        settings.depth = settings.depths[layers[0].name];
    }
    const int bits = settings.depth == Depth::eight ? 8 : settings.depth == Depth::single ? 32 : 16;
    ImageSpec spec{format, settings.width,       settings.height, channel_names(layers), bits,
                   false,  settings.compression, settings.mipmap, settings.dither};
    for (const Layer& layer : layers) {
        spec.is_color = spec.is_color || layer.kind == ValueKind::color;
        if (layer.kind == ValueKind::normal) {
            spec.normal_maps.push_back(layer.first_channel - layers[0].first_channel);
        }
    }
    describe_shape(spec, settings, name);
    if (format != FileFormat::exr) {
        check_has_one_output(spec, layers, name);
    }
    settings.fps = pass.compiled.reads_fps || settings.is_sheet() ? settings.fps : Settings().fps;
    spec.attributes = {{"texkiln:version", version()},
                       {"texkiln:recipe", resolved_recipe(job.recipe, settings)},
                       {"texkiln:inputs", fmt::format("{:016x}", pass.compiled.input_fingerprint)}};
    if (format == FileFormat::exr) {
        const std::string& id = pass.compiled.color_id;
        spec.attributes["colorInteropID"] = !spec.is_color ? "data"
                                            : id.empty()   ? "lin_rec709_scene"
                                                           : id;
        spec.attributes["wrapmodes"] = wrap_modes(settings);
    } else if (spec.is_color && !pass.compiled.color_id.empty()) {
        spec.attributes["texkiln:colorspace"] = pass.compiled.color_id;
        spec.is_color = false;  // the program has encoded it already
    }
    if (std::any_of(layers.begin(), layers.end(),
                    [](const Layer& layer) { return layer.is_premultiplied; })) {
        spec.attributes["texkiln:alpha"] = "premultiplied";
    }
    if (is_texture(format)) {
        describe_texture(spec, settings, layers);
        return spec;
    }
    if (settings.mipmap && pass.model != nullptr) {
        spec.weight_channel = pass.channel_count() - 1 - layers[0].first_channel;
        if (const Layer* const coverage = find_named(layers, "coverage")) {
            spec.unweighted_channel = coverage->first_channel - layers[0].first_channel;
        }
    }
    if (settings.mipmap) {
        spec.attributes["textureformat"] = "Plain Texture";
    }
    return spec;
}

}  // namespace

void fit_settings_to_format(Settings& settings, FileFormat format) {
    if (is_texture(format)) {
        fit_settings_to_texture(settings, format);
        return;
    }
    const bool is_png = format == FileFormat::png;
    const auto drop = [&](bool applies, Key key, const char* reason) {
        if (applies && settings.from_flags.contains(key)) {
            throw InputError(fmt::format("{} {}", flag_name(key), reason));
        }
        return applies;
    };
    const bool wrong_depth = settings.depth && (*settings.depth >= Depth::eight) != is_png;
    if (drop(wrong_depth, Key::depth,
             is_png ? "must be 8 or 16 for a PNG" : "must be half or float for an EXR") ||
        !settings.depth) {
        settings.depth = is_png ? Depth::eight : Depth::half;
    }
    if (settings.compression == Compression::automatic ||
        drop(settings.compression >= Compression::bc1, Key::compression,
             "has block codecs only for KTX2 and DDS files")) {
        settings.compression = Compression::zip;
    }
    drop(settings.zstd == true, Key::zstd, "is for KTX2 files");
    settings.zstd.reset();
    if (drop(is_png && settings.compression != Compression::zip, Key::compression,
             "is for EXR files; a PNG has only one codec")) {
        settings.compression = Compression::zip;
    }
    if (drop(is_png && settings.mipmap, Key::mipmap,
             "needs an EXR, KTX2 or DDS file; a PNG has no mip levels")) {
        settings.mipmap = false;
    }
    if (drop(!is_png && settings.dither, Key::dither,
             "is for PNG files; an EXR has no steps to hide")) {
        settings.dither = false;
    }
}

Pass compile_for_files(Job& job, Settings settings, const NameTemplate& name) {
    const FileFormat format = file_format(name.with(""));
    const Files files = name.has_output() ? Files::one_each : Files::one;
    const CompileOptions options{.exr = format == FileFormat::exr ? files : Files::none,
                                 .textures = is_texture(format) ? files : Files::none};
    Pass pass = job.compile(settings, options);
    const std::vector<Layer>& layers = pass.compiled.layers;
    if (!name.has_output() && layers.size() == 2 && layers[0].name == "alpha") {
        settings.outputs = {layers[1].name, layers[0].name};
        return job.compile(settings, options);
    }
    return pass;
}

std::vector<FilePlan> plan_files(const Job& job, const Pass& pass, const NameTemplate& name,
                                 PassId id) {
    std::vector<std::vector<Layer>> groups;
    for (const Layer& layer : pass.compiled.layers) {
        if (groups.empty() || name.has_output()) {
            groups.emplace_back();
        }
        groups.back().push_back(layer);
    }
    std::vector<FilePlan> plans;
    for (const std::vector<Layer>& layers : groups) {
        const std::string path = name.expand(layers[0].name, id.frame, id.udim, id.image);
        job.check_is_not_input(path);
        plans.push_back({path, layers, describe(job, pass, layers, name)});
    }
    return plans;
}

std::vector<std::string> codec_warnings(const Pass& pass) {
    const std::string& codec = name_of(pass.settings.compression);
    const bool is_half = pass.settings.depth == Depth::half;
    const bool is_lossy = codec.starts_with("dwa") || (codec == "pxr24" && !is_half) ||
                          (codec.starts_with("b44") && is_half);
    std::vector<std::string> data;
    for (const Layer& layer : pass.compiled.layers) {
        if (is_lossy && layer.kind != ValueKind::color) {
            data.push_back(quote(layer.name));
        }
    }
    if (data.empty()) {
        return {};
    }
    return {fmt::format("{} is a lossy codec, and damages the data in {}; use zip or piz for it",
                        codec, join(data))};
}

bool is_up_to_date(const FilePlan& plan) {
    try {
        const std::unique_ptr<ImageReader> reader = open_image(plan.path);
        const std::map<std::string, std::string> in_dds{
            {dds_attribute, dds_fingerprint(plan.spec.attributes)}};
        for (const auto& [name, value] :
             plan.spec.format == FileFormat::dds ? in_dds : plan.spec.attributes) {
            if (reader->attribute(name) != value) {
                return false;
            }
        }
        // We write the last level's last row last, so a copy that was cut short fails here.
        const int last = static_cast<int>(reader->subimages().size()) - 1;
        const Rect window = reader->subimages()[last].window;
        std::vector<double> row(window.width);
        reader->read_row(last, window.height - 1, 0, row.data());
        return true;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace texkiln
