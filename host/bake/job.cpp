// A request, with its recipe, settings and mesh loaded.
#include "host/bake/job.h"

#include <algorithm>
#include <utility>

#include "host/bake/seams.h"
#include "host/lower/recipe/nested.h"
#include "host/lower/recipe/on_mesh.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/system/atomic_file.h"
#include "host/support/text.h"
#include "host/support/workers.h"

namespace texkiln {
namespace {

Picture picture_of(const Map& map) {
    const double count = 1.0 * map.width * map.height * map.channels;
    if (map.width < 1 || map.height < 1 || map.channels < 1 || map.channels > 4 || !map.values) {
        throw InputError("the image " + quote(map.name) + " needs texels, each of 1 to 4 channels");
    }
    limits::check("an image's texels times channels", count, limits::input_values);
    return {map.width,
            map.height,
            map.channels,
            {map.values.get(), map.values.get() + static_cast<size_t>(count)}};
}

/// A Blender material has a dozen, which are slow to read one after another.
std::set<osl::ShaderChoice> compiled_shaders(const Recipe& recipe, const Settings& settings) {
    std::set<osl::ShaderChoice> choices;
    for (const NodeSpec& node : recipe.nodes) {
        const Entry* const path = find_named(node.entries, "path");
        if (node.type.text == "osl" && path != nullptr && path->value.text.ends_with(".oso")) {
            choices.insert({typed_path(path->value.text, recipe.file.parent_path()),
                            {},
                            settings.includes,
                            settings.defines});
        }
    }
    return choices;
}

}  // namespace

Job::Job(const Request& request) : Job(request, load_source(request)) {}

Job::Job(const Request& request, LoadedSource loaded)
    : source(std::move(loaded.recipe)),
      settings(resolve_settings(source, request.settings)),
      hardware(request),
      slot_sources_(request.slot_sources) {
    const PassSet wanted = passes_without(request.disabled_passes);
    settings.passes = request.optimize ? wanted : PassSet::none();
    settings.includes = request.includes;
    settings.defines.insert(settings.defines.end(), request.defines.begin(), request.defines.end());
    assets_.files.insert(loaded.files.begin(), loaded.files.end());
    for (const Map& image : request.images) {
        assets_.lend(source.file.parent_path() / image.name, picture_of(image));
    }
    if (const std::optional<osl::ShaderChoice> shader = chosen_shader(request)) {
        add_shader_outputs(source, *assets_.shader(*shader));
    }
    for (const std::string& assignment : loaded.assignments) {
        apply_assignment(source, assignment);
    }
    with_threads(request.threads, [&] { assets_.read_ahead(compiled_shaders(source, settings)); });
    derive_recipe();
    if (!settings.mesh.empty()) {
        with_threads(request.threads, [&] { model.emplace(settings); });
        if (!settings.given.contains(Key::window)) {
            settings.window = model->mesh.lone_repeat().value_or(settings.window);
        }
    }
}

void Job::derive_recipe() {
    const auto read_shader = [&](const std::filesystem::path& path) {
        return assets_.shader(
            {path, {}, settings.includes, settings.defines, is_mdl(path.string())});
    };
    recipe = source;
    gather_nested(recipe, read_shader);
    if (settings.mesh.empty() && !slot_sources_.empty()) {
        throw InputError("--assign needs --mesh");
    }
    if (!settings.mesh.empty() && (settings.mapping || !slot_sources_.empty())) {
        recipe = on_mesh(std::move(recipe), settings, slot_sources_, read_shader);
        settings.version = recipe.version;
    }
}

Pass Job::compile(const Settings& pass_settings, CompileOptions options) {
    const Surface surface{model ? &model->mesh : nullptr,
                          model && model->sculpt ? &*model->sculpt : nullptr,
                          model ? model->cage.length : 0};
    Pass pass{pass_settings, texkiln::compile(recipe, pass_settings, assets_, surface, options),
              model ? &*model : nullptr};
    if (!pass.compiled.seam_suspects.empty() && !options.shows_seam_suspects && !options.probe) {
        if (!std::exchange(has_sought_seam_, true)) {
            seam_ = find_seam(
                compile(seam_probe_settings(pass_settings), {.shows_seam_suspects = true}));
        }
        if (seam_) {
            pass.compiled.warnings.push_back(*seam_);
        }
    }
    if (model) {
        pass.compiled.input_fingerprint ^= model->fingerprint;
        model->prepare_for(pass.compiled.image);
        model->prepare_for(pass.compiled.trace);
        for (const Stage& stage : pass.compiled.stages) {
            model->prepare_for(stage);
        }
        if (model->inside_out) {
            pass.compiled.warnings.push_back("the mesh's object " + quote(*model->inside_out) +
                                             " is inside out, so its edges count as hollows and it "
                                             "is all in shadow; flip its normals");
        }
    }
    return pass;
}

void Job::check_is_not_input(const std::filesystem::path& output) const {
    check_not_input(output, recipe.file);
    check_not_input(output, settings.mesh);
    check_not_input(output, settings.high);
    for (const auto& [path, text] : recipe.nested) {
        check_not_input(output, recipe.file.parent_path() / path);
    }
    for (const std::filesystem::path& image : assets_.files) {
        check_not_input(output, image);
    }
}

std::vector<std::string> channel_names(const std::vector<Layer>& layers) {
    const Layer* const alpha = layers.size() > 1 ? find_named(layers, "alpha") : nullptr;
    const Layer* main = find_named(layers, "color");
    if (layers.size() == (alpha != nullptr ? 2 : 1)) {
        main = &layers[alpha == layers.data() ? 1 : 0];
    }
    const bool alpha_is_taken = main != nullptr && main->channel_count == 4;
    std::vector<std::string> names;
    for (const Layer& layer : layers) {
        const bool is_alpha = &layer == alpha && !alpha_is_taken;
        const bool is_bare = &layer == main || is_alpha;
        const std::string_view letters = is_alpha                                      ? "A"
                                         : layer.channel_count == 1                    ? "Y"
                                         : layer.kind == ValueKind::vector && !is_bare ? "XYZW"
                                                                                       : "RGBA";
        for (int i = 0; i < layer.channel_count; ++i) {
            names.push_back((is_bare ? "" : layer.name + ".") + letters[i]);
        }
    }
    return names;
}

}  // namespace texkiln
