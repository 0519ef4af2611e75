// A request, with its recipe, settings and mesh loaded.
#include "host/bake/job.h"

#include <algorithm>

#include "host/compile/nested.h"
#include "host/compile/source.h"
#include "host/support/atomic_file.h"
#include "host/support/text.h"

namespace texkiln {

Job::Job(const Request& request)
    : recipe(load_source(request.source)),
      settings(resolve_settings(recipe, request.settings)),
      optimise_(request.optimize) {
    settings.includes = request.includes;
    settings.defines.insert(settings.defines.end(), request.defines.begin(), request.defines.end());
    if (recipe.is_bare_shader) {
        add_shader_outputs(recipe,
                           *assets_.shader({recipe.file, {}, settings.includes, settings.defines}));
    }
    for (const std::string& assignment : request.assignments) {
        apply_assignment(recipe, assignment);
    }
    gather_nested(recipe);
    if (!settings.mesh.empty()) {
        mesh = load_mesh({settings.mesh, settings.objects, settings.materials, settings.uv_set});
        if (!settings.given.contains("window")) {
            settings.window = mesh->lone_repeat().value_or(settings.window);
        }
        mesh_fingerprint_ = mesh->fingerprint();
    }
}

Pass Job::compile(const Settings& pass_settings, CompileOptions options) {
    options.optimise = optimise_;
    const Mesh* const surface = mesh ? &*mesh : nullptr;
    Pass pass{pass_settings, texkiln::compile(recipe, pass_settings, assets_, surface, options),
              surface};
    pass.compiled.input_fingerprint ^= mesh_fingerprint_;
    return pass;
}

void Job::check_is_not_input(const std::filesystem::path& output) const {
    check_not_input(output, recipe.file);
    check_not_input(output, settings.mesh);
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
