// Bakes the images of a set of files, and streams their tiles to the files' writers.
#include "host/bake/streaming.h"

#include <algorithm>

#include "host/bake/processor_time.h"

namespace texkiln {

TileConsumer Streaming::make_encoders(Queue& queue, std::function<void(const Rect&)> when_written) {
    std::vector<TileConsumer> encoders;
    for (const Outlet& outlet : outlets_) {
        encoders.emplace_back([first = outlet.first_channel,
                               encode = outlet.writer->make_encoder(queue)](const Tile& tile) {
            return encode(tile.from_channel(first));
        });
    }
    if (health_ != nullptr) {
        encoders.insert(encoders.begin(), health_->make_inspector(queue));
    }
    return [this, encoders, written = std::move(when_written)](const Tile& tile) -> Commit {
        const Stopwatch encoding;
        std::vector<Commit> commits(encoders.size());
        std::ranges::transform(encoders, commits.begin(),
                               [&](const TileConsumer& encode) { return encode(tile); });
        return [this, &written, commits, rect = tile.rect, seconds = encoding.seconds()] {
            const Stopwatch writing;
            std::ranges::for_each(commits, [](const Commit& commit) { commit(); });
            encoding_seconds += seconds + writing.seconds();
            written(rect);
        };
    };
}

void Streaming::account_for(const Pipeline& pipeline, double cpu_seconds) {
    const BakeCost own = pipeline.cost(cpu_seconds);
    cost = {cost.cpu_seconds + own.cpu_seconds, cost.host_seconds + own.host_seconds,
            cost.bytes_to_host + own.bytes_to_host, cost.bytes_to_device + own.bytes_to_device};
    contributors = pipeline.contributors();
    constexpr size_t most = 100;
    for (const std::string& warning :
         warnings.size() < most ? pipeline.warnings() : std::vector<std::string>()) {
        warnings.push_back(warning);
    }
}

void Streaming::run_images(const Source& source, bool takes_halves, bool needs_coverage) {
    for (int image = 0; image < source.images; ++image) {
        const std::optional<Pass> later =
            image > 0 ? std::optional(source.compile(image)) : std::nullopt;
        const Pass& pass = later ? *later : source.first;
        const ProcessorTime processor;
        for (const Outlet& outlet : outlets_) {
            outlet.writer->start_image(image);
        }
        Pipeline pipeline(pass, devices_,
                          {pass.image(), outlets_[0].writer->tile_shape(), takes_halves, 0,
                           Pipeline::Timed::host});
        pipeline.run([&](Queue& queue) {
            return make_encoders(queue, [&](const Rect& tile) {
                progress_((image + share_through(pass.image(), tile)) / source.images);
            });
        });
        if (needs_coverage) {
            pipeline.require_coverage();
        }
        account_for(pipeline, processor.seconds());
    }
}

/// Bakes the rows of a cell that lie in the band.
void Streaming::fill(const Tile& band, const Pass& pass, Vec2<int> corner) {
    const ProcessorTime processor;
    const Rect region =
        overlap(pass.image(), {0, band.rect.y - corner.y, pass.settings.width, band.rect.height});
    Pipeline pipeline(pass, devices_, {region, {64}, false, 0, Pipeline::Timed::host});
    pipeline.run_on_host([&](std::span<const Tile> tiles) -> Commit {
        return [&, tile = tiles[0]] {
            for (int channel = 0; channel < pass.channel_count(); ++channel) {
                for (int y = 0; y < tile.rect.height; ++y) {
                    std::copy_n(tile.row<float>(channel, y), tile.rect.width,
                                band.row<float>(channel, corner.y + tile.rect.y + y - band.rect.y) +
                                    corner.x + tile.rect.x);
                }
            }
        };
    });
    account_for(pipeline, processor.seconds());
}

void Streaming::run_sheet(const Source& source) {
    const Settings& settings = source.first.settings;
    const Rect whole{0, 0, settings.columns * settings.width, settings.rows * settings.height};
    const TileShape shape = outlets_[0].writer->tile_shape();
    const int band_rows = parts_covering(256, shape.side) * shape.side;
    const std::unique_ptr<Queue> queue = open_cpu_backend()->make_queue();
    const TileConsumer encode =
        make_encoders(*queue, [&](const Rect& tile) { progress_(share_through(whole, tile)); });
    std::map<int, Pass> cells;  // those that the band crosses
    std::vector<float> values;
    for (int top = 0; top < whole.height; top += band_rows) {
        const Rect rect = overlap({0, top, whole.width, band_rows + shape.halo.y}, whole);
        values.assign(rect.plane_size() * source.first.channel_count(), 0);
        const Tile band{rect, ValueFormat::single, reinterpret_cast<std::byte*>(values.data())};
        const int first = top / settings.height * settings.columns;
        const int end = parts_covering(top + rect.height, settings.height) * settings.columns;
        cells.erase(cells.begin(), cells.lower_bound(first));
        for (int cell = first; cell < std::min(end, source.images); ++cell) {
            if (!cells.contains(cell)) {
                cells.emplace(cell, source.compile(cell));
            }
            fill(band, cells.at(cell),
                 {cell % settings.columns * settings.width,
                  cell / settings.columns * settings.height});
        }
        for (int y = 0; y < std::min(band_rows, rect.height); y += shape.side) {
            encode({overlap({0, top + y, whole.width, shape.side}, whole), band.format,
                    band.row_bytes(0, y), band.stride, band.plane_size})();
        }
    }
}

}  // namespace texkiln
