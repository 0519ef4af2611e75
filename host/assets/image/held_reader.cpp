// The reader for a format whose library decodes a whole image at once.
#include "host/assets/image/held_reader.h"

#include <cstring>

#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {

void HeldReader::allocate(int width, int height, int channels, int bits, int orientation) {
    orientation_ = orientation >= 1 && orientation <= 8 ? orientation : 1;
    const bool is_transposed = orientation_ > 4;
    add_only_subimage(is_transposed ? height : width, is_transposed ? width : height, channels);
    limits::check("the input image size, in texels times channels,",
                  1.0 * width * height * channels, limits::input_values);
    if (width == 0 || height == 0) {
        throw InputError("it has no texels");
    }
    bits_ = bits;
    row_bytes_ = static_cast<size_t>(width) * channels * (bits == 0 ? 4 : bits / 8);
    samples_.reset(new uint8_t[row_bytes_ * height]);
}

void HeldReader::read_row(int /*subimage*/, int y, int channel, double* row) {
    const Rect& window = subimages_[0].window;
    const size_t channels = subimages_[0].channels.size();
    const bool flips_x =
        std::array{false, true, true, false, false, true, true, false}[orientation_ - 1];
    const bool flips_y =
        std::array{false, false, true, true, false, false, true, true}[orientation_ - 1];
    const int down = flips_y ? window.height - 1 - y : y;
    for (int x = 0; x < window.width; ++x) {
        const int across = flips_x ? window.width - 1 - x : x;
        const uint8_t* const stored = stored_row(orientation_ > 4 ? across : down);
        const size_t index = (orientation_ > 4 ? down : across) * channels + channel;
        const auto sample = [&](auto value) {
            std::memcpy(&value, stored + index * sizeof value, sizeof value);
            return value;
        };
        row[x] = bits_ == 8    ? stored[index] / 255.0
                 : bits_ == 16 ? sample(uint16_t{}) / 65535.0
                               : sample(float{});
    }
}

}  // namespace texkiln
