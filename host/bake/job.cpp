// A request, with its recipe, settings and mesh loaded.
#include "host/bake/job.h"

#include <algorithm>
#include <utility>

#include "host/assets/mesh/frames.h"
#include "host/bake/seams.h"
#include "host/lower/recipe/nested.h"
#include "host/support/atomic_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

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

}  // namespace

Job::Job(const Request& request) : Job(request, load_source(request)) {}

Job::Job(const Request& request, LoadedSource source)
    : recipe(std::move(source.recipe)),
      settings(resolve_settings(recipe, request.settings)),
      hardware(request) {
    const PassSet wanted = passes_without(request.disabled_passes);
    settings.passes = request.optimize ? wanted : PassSet::none();
    settings.includes = request.includes;
    settings.defines.insert(settings.defines.end(), request.defines.begin(), request.defines.end());
    assets_.files.insert(source.files.begin(), source.files.end());
    for (const Map& image : request.images) {
        assets_.lend(recipe.file.parent_path() / image.name, picture_of(image));
    }
    if (const std::optional<osl::ShaderChoice> shader = chosen_shader(request)) {
        add_shader_outputs(recipe, *assets_.shader(*shader));
    }
    for (const std::string& assignment : source.assignments) {
        apply_assignment(recipe, assignment);
    }
    gather_nested(recipe);
    if (!settings.mesh.empty()) {
        mesh = load_mesh({settings.mesh, settings.objects, settings.materials, settings.uv_set});
        if (!settings.given.contains(Key::window)) {
            settings.window = mesh->lone_repeat().value_or(settings.window);
        }
        mesh_fingerprint_ = mesh->fingerprint();
    }
}

Pass Job::compile(const Settings& pass_settings, CompileOptions options) {
    const Mesh* const surface = mesh ? &*mesh : nullptr;
    Pass pass{pass_settings, texkiln::compile(recipe, pass_settings, assets_, surface, options),
              surface};
    pass.compiled.input_fingerprint ^= mesh_fingerprint_;
    if (!pass.compiled.seam_suspects.empty() && !options.shows_seam_suspects && !options.probe) {
        if (!std::exchange(has_sought_seam_, true)) {
            seam_ = find_seam(
                compile(seam_probe_settings(pass_settings), {.shows_seam_suspects = true}));
        }
        if (seam_) {
            pass.compiled.warnings.push_back(*seam_);
        }
    }
    if (mesh) {
        complete_mesh_for(pass.compiled.image);
        complete_mesh_for(pass.compiled.trace);
        for (const Stage& stage : pass.compiled.stages) {
            complete_mesh_for(stage);
        }
        pass.bvh = bvh_.get();
        if (inside_out_) {
            pass.compiled.warnings.push_back("the mesh's object " + quote(*inside_out_) +
                                             " is inside out, so its edges count as hollows and it "
                                             "is all in shadow; flip its normals");
        }
    }
    return pass;
}

/// Most bakes read only positions, and so need not wait for the rest.
void Job::complete_mesh_for(const Stage& stage) {
    const auto reads = [&](SurfacePlane first, int count) {
        return reads_planes(stage.schedule.planes, first, count);
    };
    if (reads(SurfacePlane::tangent, 6)) {
        shaded_mesh();
    }
    if ((stage.query || reads(SurfacePlane::normal, 3)) && !std::exchange(has_normals_, true)) {
        complete_normals(*mesh, settings.crease_angle(), settings.version >= 3 && !settings.crease);
    }
    if (stage.query && !bvh_) {
        bvh_ = std::make_shared<Bvh>(build_bvh(*mesh));
        inside_out_ = mesh->inside_out_object();
    }
}

const Mesh& Job::shaded_mesh() {
    if (!std::exchange(has_normals_, true)) {
        complete_normals(*mesh, settings.crease_angle(), settings.version >= 3 && !settings.crease);
    }
    if (mesh->tangents.empty()) {
        add_tangents(*mesh);
        if (settings.version >= 3) {
            use_file_tangents(*mesh);
        }
    }
    return *mesh;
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
