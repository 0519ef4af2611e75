// Bakes part of a pass into memory.
#include "host/bake/to_memory.h"

#include "host/bake/health.h"
#include "host/bake/machine.h"
#include "host/bake/pipeline.h"

namespace texkiln {

Texture bake_region(const Pass& pass, const Devices& devices, const Rect& region) {
    const size_t channels = pass.channel_count();
    Texture texture{region.width, region.height, channel_names(pass.compiled.layers),
                    std::vector<float>(channels * region.width * region.height),
                    pass.compiled.warnings};
    texture.channels.resize(channels);
    Health health(pass.compiled.layers, Health::Storage::floats);
    Pipeline pipeline(pass, devices, {region, 256, false});
    pipeline.run([&](std::span<const Tile> tiles) {
        const Rect& rect = tiles[0].rect;
        for (int y = 0; y < rect.height; ++y) {
            const size_t start =
                static_cast<size_t>(rect.y - region.y + y) * region.width + (rect.x - region.x);
            for (size_t channel = 0; channel < channels; ++channel) {
                const float* const row = tiles[0].row<float>(static_cast<int>(channel), y);
                for (int x = 0; x < rect.width; ++x) {
                    texture.values[(start + x) * channels + channel] = row[x];
                }
            }
        }
        return health.inspect(tiles[0]);
    });
    if (region.width == pass.settings.width && region.height == pass.settings.height) {
        pipeline.require_coverage();
    }
    for (const auto& more : {pipeline.warnings(), health.warnings()}) {
        texture.warnings.insert(texture.warnings.end(), more.begin(), more.end());
    }
    return texture;
}

Texture bake_to_memory(const Request& request) {
    Texture texture;
    with_threads(request.threads, [&] {
        Job job(request);
        const Pass pass = job.compile(job.settings);
        texture = bake_region(pass, Devices(request), pass.image());
    });
    return texture;
}

}  // namespace texkiln
