// Bakes a material into memory, to be looked at.
#include "host/products/preview/specimen.h"

#include "host/bake/to_memory.h"
#include "host/support/limits.h"

namespace texkiln {
namespace {

constexpr int map_channels = offsetof(Finish, padding) / sizeof(float);

/// One image holds all of a mesh's UDIM tiles.
Window whole_tiles(const Mesh& mesh) {
    constexpr double slack = 1e-3;
    const Window uvs = mesh.uv_bounds();
    return mesh.lone_repeat().value_or(
        Window{std::floor(uvs.u0 + slack), std::floor(uvs.v0 + slack),
               std::floor(uvs.u1 - slack) + 1, std::floor(uvs.v1 - slack) + 1});
}

std::shared_ptr<const Mesh> fitted(Mesh mesh, const Window& window) {
    for (Vertex& vertex : mesh.vertices) {
        vertex.uv = {static_cast<float>((vertex.uv.x - window.u0) / window.width()),
                     static_cast<float>((vertex.uv.y - window.v0) / window.height())};
    }
    return std::make_shared<Mesh>(std::move(mesh));
}

}  // namespace

Settings specimen_settings(const Job& job, int side, bool is_draft) {
    Settings settings = job.settings;
    const bool is_latlong = settings.projection != Projection::plane;
    settings.projection = is_latlong ? Projection::latlong : Projection::plane;
    if (is_draft || !settings.from_flags.contains(Key::size)) {
        settings.width = is_latlong ? 2 * side : side;
        settings.height = side;
    }
    limits::check("the texels in a preview's map", 1.0 * settings.width * settings.height,
                  limits::preview_side * limits::preview_side);
    if (job.model && !settings.given.contains(Key::window)) {
        settings.window = whole_tiles(job.model->mesh);
    }
    settings.samples = is_draft ? 1 : settings.samples;
    return settings;
}

SpecimenBaker::SpecimenBaker(Job& job, Observer& observer, int repeats)
    : job_(job), observer_(observer) {
    job.settings.green = Green::opengl;
    if (job.model && !job.settings.given.contains(Key::window)) {
        job.settings.window = whole_tiles(job.model->mesh);
    }
    if (job.model) {
        const Window& whole = job.settings.window;
        mesh_ = fitted(job.model->shaded(), {whole.u0, whole.v0, whole.u0 + whole.width() / repeats,
                                             whole.v0 + whole.height() / repeats});
    }
    if (job.model && repeats > 1) {
        job.model.reset();
        job.settings.mesh.clear();
        job.settings.window = {};
        job.settings.tileable = resolve_settings(job.recipe, {}).tileable;
    }
    material_ = wrap_as_material(job, observer);
    for (const std::string& map : material_maps()) {
        const Location here{job.recipe.name};
        job.recipe.outputs.push_back({map, Literal::from_text("material." + map, here), here});
    }
}

Pass SpecimenBaker::compile(int side, bool is_draft) {
    return job_.compile(specimen_settings(job_, side, is_draft));
}

std::shared_ptr<const Specimen> SpecimenBaker::bake(int side) {
    const Pass pass = compile(side, false);
    const Settings& settings = pass.settings;
    const bool is_latlong = settings.projection == Projection::latlong;
    const auto specimen = std::make_shared<Specimen>(
        Specimen{material_, is_latlong, {settings.width, settings.height, is_latlong}, mesh_});
    std::vector<ChannelPlace> places(map_channels);
    for (int channel = 0; channel < map_channels; ++channel) {
        places[channel] = {&specimen->maps.texels()[0][channel], sizeof(Finish) / sizeof(float)};
    }
    const auto progress = [&](double share) { observer_.progress(share); };
    for (const std::string& warning :
         bake_into(pass, Devices(job_.hardware), pass.image(), places, progress)) {
        observer_.warning(warning);
    }
    specimen->maps.add_levels();
    return specimen;
}

}  // namespace texkiln
