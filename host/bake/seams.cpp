// Compares the step across the image's edge with the steps between its inner rows and columns.
#include "host/bake/seams.h"

#include <fmt/core.h>

#include "host/bake/to_memory.h"

namespace texkiln {
namespace {

constexpr int probe_side = 256;
/// A small image's seam is spread over this many texels on each side, when it is magnified.
constexpr int spread = probe_side / 12;

bool has_seam(const Texture& baked, int channel, bool is_across) {
    const auto step = [&](int before, int after) {
        double sum = 0;
        for (int i = 0; i < probe_side; ++i) {
            sum += std::abs(is_across ? baked.at(after, i, channel) - baked.at(before, i, channel)
                                      : baked.at(i, after, channel) - baked.at(i, before, channel));
        }
        return sum / probe_side;
    };
    double inside = 0;
    for (int i = spread; i < probe_side - spread; ++i) {
        inside = std::max(inside, step(i - 1, i));
    }
    return step(probe_side - 1, 0) > 2 * inside + 0.002;
}

}  // namespace

Settings seam_probe_settings(Settings settings) {
    settings.width = settings.height = probe_side;
    settings.window = {};
    settings.samples = 1;
    settings.mipmap = settings.is_at_points = false;
    return settings;
}

std::optional<std::string> find_seam(const Pass& probe) {
    const Texture baked = bake_region(probe, Devices(*open_cpu_backend()), probe.image());
    const auto is_cut = [&](int channel) {
        return has_seam(baked, channel, true) ||
               (probe.settings.projection == Projection::plane && has_seam(baked, channel, false));
    };
    const std::vector<std::string>& suspects = probe.compiled.seam_suspects;
    const int first_suspect = probe.channel_count() - static_cast<int>(suspects.size());
    for (const Layer& layer : probe.compiled.layers) {
        for (int i = 0; i < layer.channel_count && layer.kind != ValueKind::vector; ++i) {
            if (!suspects.empty() && is_cut(layer.first_channel + i)) {
                int culprit = 0;
                while (culprit + 1 < std::ssize(suspects) && !is_cut(first_suspect + culprit)) {
                    ++culprit;
                }
                return fmt::format(
                    "{} repeats, but is not seamless: it jumps at the image's edge, and "
                    "output '{}' shows that as a seam",
                    suspects[culprit], layer.name);
            }
        }
    }
    return std::nullopt;
}

}  // namespace texkiln
