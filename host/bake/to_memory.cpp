// Bakes part of a pass into memory.
#include "host/bake/to_memory.h"

#include "host/bake/health.h"
#include "host/bake/pipeline.h"

namespace texkiln {
namespace {

void interleave(const Tile& tile, const Rect& region, const std::vector<ChannelPlace>& places) {
    const Rect& rect = tile.rect;
    for (int y = 0; y < rect.height; ++y) {
        const size_t start =
            static_cast<size_t>(rect.y - region.y + y) * region.width + (rect.x - region.x);
        for (int channel = 0; channel < std::ssize(places); ++channel) {
            const float* const row = tile.row<float>(channel, y);
            const auto [first, step] = places[channel];
            for (int x = 0; x < rect.width; ++x) {
                first[(start + x) * step] = row[x];
            }
        }
    }
}

}  // namespace

std::vector<std::string> bake_into(const Pass& pass, const Devices& devices, const Rect& region,
                                   const std::vector<ChannelPlace>& places,
                                   const std::function<void(double)>& progress) {
    if (region.width == 0) {
        return pass.compiled.warnings;
    }
    Health health(pass, Health::Storage::floats);
    Pipeline pipeline(pass, devices, {region, {256}, false});
    pipeline.run([&](Queue& queue) -> TileConsumer {
        return [&, inspect = health.make_inspector(queue),
                buffer = std::make_shared<Buffer<std::byte>>(queue)](Tile tile) -> Commit {
            const Commit record = inspect(tile);
            tile.values =
                buffer->download(tile.values, tile.plane_size * places.size() * sizeof(float));
            interleave(tile, region, places);
            return [&, record, done = share_through(region, tile.rect)] {
                record();
                progress(done);
            };
        };
    });
    if (region.width == pass.settings.width && region.height == pass.settings.height) {
        pipeline.require_coverage();
    }
    std::vector<std::string> warnings = pass.compiled.warnings;
    for (const auto& more :
         {pipeline.warnings(), health.warnings(),
          pass.model != nullptr ? pass.model->mesh.warnings : std::vector<std::string>()}) {
        warnings.insert(warnings.end(), more.begin(), more.end());
    }
    return warnings;
}

Texture bake_region(const Pass& pass, const Devices& devices, const Rect& region,
                    const std::function<void(double)>& progress) {
    const size_t channels = pass.channel_count();
    Texture texture{region.width,
                    region.height,
                    channel_names(pass.compiled.layers),
                    std::vector<float>(channels * region.width * region.height),
                    {}};
    texture.channels.resize(channels);
    std::vector<ChannelPlace> places(channels);
    for (size_t channel = 0; channel < channels; ++channel) {
        places[channel] = {&texture.values[channel], channels};
    }
    texture.warnings = bake_into(pass, devices, region, places, progress);
    return texture;
}

}  // namespace texkiln
