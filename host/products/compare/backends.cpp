// Bakes a pass on several backends at once, and compares their bits as the tiles arrive.
#include "host/products/compare/backends.h"

#include <Imath/half.h>

#include <algorithm>

#include "host/bake/pipeline.h"
#include "host/products/compare/comparison.h"

namespace texkiln {
namespace {

void read_row(const Tile& tile, int channel, int y, double* row) {
    if (tile.format == ValueFormat::half) {
        const uint16_t* const halves = tile.row<uint16_t>(channel, y);
        std::transform(halves, halves + tile.rect.width, row, imath_half_to_float);
    } else {
        std::copy_n(tile.row<float>(channel, y), tile.rect.width, row);
    }
}

void compare_tiles(Comparison& comparison, const Tile& tile, const Tile& standard) {
    for (int y = 0; y < tile.rect.height; ++y) {
        comparison.add_run(tile.rect.x, tile.rect.y + y, tile.rect.width,
                           [&](int channel, double* first, double* second) {
                               read_row(tile, channel, y, first);
                               read_row(standard, channel, y, second);
                           });
    }
}

}  // namespace

std::string backend_label(const Backend& backend) {
    return backend.traits().name + (backend.traits().is_emulated ? " (emulated)" : "");
}

std::vector<Verdict> compare_backends(const std::string& name, const Pass& pass,
                                      const std::vector<const Backend*>& backends, bool previews) {
    const Tolerance exact{.by_bits = true};
    const std::vector<std::string> channels = channel_names(pass.compiled.layers);
    const Rect image = pass.image();
    std::vector<Comparison> comparisons(backends.size() - 1,
                                        Comparison(image.width, image.height, channels, exact));
    for (size_t i = 0; previews && i < comparisons.size(); ++i) {
        comparisons[i].preview.emplace(image.width, image.height, channels, false);
    }
    Pipeline(pass, backends, {image, {64}, pass.settings.depth == Depth::half})
        .run_on_host([&](std::span<const Tile> made) -> Commit {
            return [&, tiles = std::vector(made.begin(), made.end())] {
                for (size_t i = 0; i < comparisons.size(); ++i) {
                    compare_tiles(comparisons[i], tiles[i], tiles.back());
                }
            };
        });
    std::vector<Verdict> verdicts;
    for (size_t i = 0; i < comparisons.size(); ++i) {
        verdicts.push_back({name, backend_label(*backends[i]), backend_label(*backends.back())});
        verdicts.back().add_image(comparisons[i].difference, exact);
        if (const std::optional<Preview>& preview = comparisons[i].preview) {
            verdicts.back().previews = preview->pngs();
        }
    }
    return verdicts;
}

}  // namespace texkiln
