// Bakes a material's alpha and emission ahead of its files.
#include "host/products/export/survey.h"

#include <utility>

#include "host/bake/pipeline.h"

namespace texkiln {
namespace {

struct Counts {
    double texels = 0, see_through = 0, partial = 0;
    double crossings = 0;  ///< Neighbours on either side of an alpha of a half.
    float brightest = 0;

    void add(const Counts& more) {
        *this = {texels + more.texels, see_through + more.see_through, partial + more.partial,
                 crossings + more.crossings, std::max(brightest, more.brightest)};
    }
};

/// The channels are the transparency, which is 0 off a mesh, and the emission's largest component.
Counts count(const Tile& tile) {
    Counts counts;
    for (int y = 0; y < tile.rect.height; ++y) {
        const float* const row = tile.row<float>(0, y);
        const float* const above = tile.row<float>(0, std::max(y - 1, 0));
        for (int x = 0; x < tile.rect.width; ++x) {
            const auto differs = [&](float other) {
                return (other > 0.5f) != (row[x] > 0.5f) ? 1.0 : 0.0;
            };
            const float light = tile.row<float>(1, y)[x];
            counts.add({1, row[x] > 0.002f ? 1.0 : 0.0,
                        row[x] > 0.02f && row[x] < 0.98f ? 1.0 : 0.0,
                        differs(above[x]) + differs(row[std::max(x - 1, 0)]),
                        light < largest_float ? light : 0});
        }
    }
    return counts;
}

}  // namespace

Survey survey_material(Job& job, const Material& material, const std::vector<Window>& windows) {
    if (!material.maps.contains("alpha") && !material.maps.contains("emission")) {
        return {};
    }
    const Location here{job.recipe.name};
    const std::vector<Entry> outputs = std::exchange(
        job.recipe.outputs,
        {{"clear", Literal::from_text("1 - material.alpha", here), here},
         {"light",
          Literal::from_text(
              "max(max(material.emission.r, material.emission.g), material.emission.b)", here),
          here}});
    Settings settings = job.settings;
    settings.mipmap = false;
    settings.time += settings.frames.empty() ? 0 : settings.frames[0] / settings.fps;
    const Devices devices(job.hardware);
    Counts all;
    for (const Window& window : windows) {
        settings.window = window;
        const Pass pass = job.compile(settings);
        Pipeline(pass, devices, {pass.image(), {256}, false})
            .run_on_host([&](std::span<const Tile> tiles) {
                return [&all, own = count(tiles[0])] { all.add(own); };
            });
    }
    job.recipe.outputs = outputs;

    // A cut-out is partly clear only along its outline, which filtering makes a few texels wide.
    const double outline = all.crossings * std::max(1.0, settings.width / 256.0);
    const bool is_cut_out =
        all.crossings > 0 && all.partial <= 2 * outline && all.partial < all.texels / 4;
    using enum Survey::Opacity;
    return {all.see_through == 0 ? opaque : is_cut_out ? mask : blend, all.brightest};
}

}  // namespace texkiln
