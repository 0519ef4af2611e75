// The public functions that bake into memory.
#include "host/bake/points.h"
#include "host/bake/to_memory.h"
#include "host/support/limits.h"
#include "host/support/workers.h"
#include "host/texkiln.h"

namespace texkiln {
namespace {

std::vector<Map> bake_layers(const Pass& pass, const Job& job, const Rect& region,
                             Observer& observer) {
    std::vector<Map> maps;
    std::vector<ChannelPlace> places;
    for (const Layer& layer : pass.compiled.layers) {
        const size_t step = layer.channel_count;
        const Map& map = maps.emplace_back(
            Map{layer.name, region.width, region.height, layer.channel_count,
                std::make_unique_for_overwrite<float[]>(  // NOLINT(modernize-avoid-c-arrays)
                    step * region.width * region.height)});
        for (size_t channel = 0; channel < step; ++channel) {
            places.push_back({map.values.get() + channel, step});
        }
    }
    for (const std::string& note : pass.compiled.notes) {
        observer.note(note);
    }
    const auto progress = [&](double share) { observer.progress(share); };
    for (const std::string& warning :
         bake_into(pass, Devices(job.hardware), region, places, progress)) {
        observer.warning(warning);
    }
    return maps;
}

}  // namespace

Texture bake_to_memory(const Request& request) {
    Texture texture;
    with_threads(request.threads, [&] {
        Job job(request);
        const Pass pass = job.compile(job.settings);
        texture = bake_region(pass, Devices(job.hardware), pass.image());
    });
    return texture;
}

std::vector<Map> bake_maps(const Request& request, Observer& observer) {
    std::vector<Map> maps;
    with_threads(request.threads, [&] {
        Job job(request);
        const Settings& settings = job.settings;
        if (settings.slices > 0 || settings.is_sheet() || settings.projection == Projection::cube) {
            throw InputError("a cube, a volume or a sheet is several images, so bake it to files");
        }
        const Pass pass = job.compile(job.settings);
        maps = bake_layers(pass, job, pass.image(), observer);
    });
    return maps;
}

std::vector<Map> evaluate(const Request& request, std::span<const float> positions,
                          Observer& observer) {
    for (const Key key : resolve_settings({}, request.settings).from_flags) {
        if (std::set{Key::mesh, Key::window, Key::projection, Key::z, Key::samples}.contains(key)) {
            throw InputError("positions are given, so there can be no " + flag_name(key).substr(2));
        }
    }
    if (positions.size() % 3 != 0) {
        throw InputError("each position needs an x, a y and a z");
    }
    const size_t count = positions.size() / 3;
    limits::check("the number of positions", static_cast<double>(count), limits::points);
    std::vector<Map> maps;
    with_threads(request.threads, [&] {
        Job job(request);
        job.model.reset();
        Settings settings = job.settings;
        settings.is_at_points = true;
        settings.mesh.clear();
        settings.window = {};
        settings.projection = Projection::plane;
        settings.samples = 1;
        Pass pass = job.compile(settings);
        pass.points = positions;
        maps = bake_layers(pass, job, point_texels(positions), observer);
    });
    for (Map& map : maps) {
        map.width = static_cast<int>(count);
        map.height = 1;
    }
    return maps;
}

}  // namespace texkiln
