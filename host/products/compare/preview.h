// Small pictures of two images and their difference, built as the rows stream past.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "kernels/math/vec.h"

namespace texkiln {

/// Black for agreement, and from blue through red to white as an error grows from 1e-6 to 1.
/// `error` is negative where the texel agrees.
Vec3<float> heat_color(double error);

class Preview {
public:
    /// It shows R, G and B if the image has them, and otherwise its first channel.
    Preview(int width, int height, const std::vector<std::string>& channels, bool is_encoded);

    void add_values(int channel, int x, int y, std::span<const double> first,
                    std::span<const double> second);
    /// The largest error wins in each pixel, so a single texel still shows.
    void add_errors(int x, int y, std::span<const double> errors);

    std::vector<std::vector<uint8_t>> pngs() const;

private:
    struct Pixel {
        std::array<std::array<float, 3>, 2> sums{};
        float count = 0;
        double error = -1;
    };

    Pixel& pixel(int x, int y) {
        return pixels_[static_cast<size_t>(y / shrink_) * width_ + x / shrink_];
    }

    int shrink_, width_, height_;
    bool is_encoded_;
    std::array<int, 3> shown_{};
    std::vector<Pixel> pixels_;
};

}  // namespace texkiln
