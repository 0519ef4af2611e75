// Small pictures of two images and their difference, built as the rows stream past.
#include "host/products/compare/preview.h"

#include <algorithm>

#include "host/assets/image/srgb.h"
#include "host/bake/writers/png_writer.h"

namespace texkiln {

Vec3<float> heat_color(double error) {
    if (error < 0) {
        return {0, 0, 0};
    }
    constexpr std::array<Vec3<float>, 4> stops{
        {{0.1f, 0.3f, 1}, {1, 0.1f, 0.2f}, {1, 0.85f, 0}, {1, 1, 1}}};
    const auto place = static_cast<float>(std::clamp((std::log10(error) + 6) / 2, 0.0, 2.999));
    const auto below = static_cast<size_t>(place);
    return stops[below] + (stops[below + 1] - stops[below]) * (place - floor(place));
}

Preview::Preview(int width, int height, const std::vector<std::string>& channels, bool is_encoded)
    : shrink_((std::max(width, height) + 511) / 512),
      width_((width + shrink_ - 1) / shrink_),
      height_((height + shrink_ - 1) / shrink_),
      is_encoded_(is_encoded),
      pixels_(static_cast<size_t>(width_) * height_) {
    for (int i = 0; i < 3; ++i) {
        const auto found = std::find(channels.begin(), channels.end(), std::string(1, "RGB"[i]));
        shown_[i] = found == channels.end() ? 0 : static_cast<int>(found - channels.begin());
    }
}

void Preview::add_values(int channel, int x, int y, std::span<const double> first,
                         std::span<const double> second) {
    for (int shown = 0; shown < 3; ++shown) {
        for (int i = 0; shown_[shown] == channel && i < std::ssize(first); ++i) {
            pixel(x + i, y).sums[0][shown] += static_cast<float>(first[i]);
            pixel(x + i, y).sums[1][shown] += static_cast<float>(second[i]);
        }
    }
}

void Preview::add_errors(int x, int y, std::span<const double> errors) {
    for (const double error : errors) {
        Pixel& target = pixel(x++, y);
        target.count += 1;
        target.error = std::max(target.error, error);
    }
}

std::vector<std::vector<uint8_t>> Preview::pngs() const {
    const auto level = [](float value) {
        return static_cast<uint8_t>(std::lround(clamp(value, 0.0f, 1.0f) * 255));
    };
    std::vector<std::vector<uint8_t>> pictures(3);
    for (const Pixel& each : pixels_) {
        for (int side = 0; side < 2; ++side) {
            for (const float sum : each.sums[side]) {
                pictures[side].push_back(
                    level(is_encoded_ ? sum / each.count : linear_to_srgb(sum / each.count)));
            }
        }
        const Vec3<float> heat = heat_color(each.error);
        pictures[2].insert(pictures[2].end(), {level(heat.x), level(heat.y), level(heat.z)});
    }
    for (std::vector<uint8_t>& picture : pictures) {
        picture = encode_png(picture, width_, height_);
    }
    return pictures;
}

}  // namespace texkiln
