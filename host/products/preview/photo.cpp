// Pictures for people to look at, in 8-bit sRGB.
#include "host/products/preview/photo.h"

#include <stb/stb_easy_font.h>

#include <algorithm>
#include <span>

#include "host/assets/image/srgb.h"
#include "host/bake/writers/png_writer.h"
#include "host/support/workers.h"

namespace texkiln {
namespace {

constexpr int line_height = 16;  // in the font's own dots

/// The font has only ASCII, and the label must fit in so many of its dots.
std::string fitted(const std::string& label, int room) {
    std::string text;
    for (const char c : label) {
        const bool continues = (c & 0xc0) == 0x80;
        text += c >= ' ' && c <= '~' ? std::string(1, c) : continues ? "" : "?";
    }
    for (text.resize(std::min<size_t>(text.size(), room));
         text.size() > 2 && stb_easy_font_width(text.data()) > room;) {
        text = ".." + text.substr(3);
    }
    return text;
}

/// Centres the text on a line of the photo, between two columns.
void write_label(Photo& photo, const std::string& label, int left, int right, int top, int dot) {
    struct Corner {
        float x, y, z;
        uint32_t color;
    };
    std::string text = fitted(label, (right - left) / dot);
    std::vector<std::array<Corner, 4>> strokes(32 * text.size() + 1);
    strokes.resize(stb_easy_font_print(0, 0, text.data(), nullptr, strokes.data(),
                                       static_cast<int>(std::span(strokes).size_bytes())));
    const int start = (left + right - stb_easy_font_width(text.data()) * dot) / 2;
    const auto column = [&](float x) {
        return std::clamp(start + static_cast<int>(x) * dot, left, right);
    };
    const auto row = [&](float y) { return top + (static_cast<int>(y) + 3) * dot; };
    for (const auto& stroke : strokes) {
        for (int y = row(stroke[0].y); y < row(stroke[2].y); ++y) {
            uint8_t* const line = &photo.rgb[size_t{3} * y * photo.width];
            std::fill(line + ptrdiff_t{3} * column(stroke[0].x),
                      line + ptrdiff_t{3} * column(stroke[2].x), 225);
        }
    }
}

/// As near a square as leaves few places empty, and wider than it is high.
int column_count(int count) {
    const auto least = static_cast<int>(std::ceil(std::sqrt(count)));
    return count % least != 0 && count % (least + 1) == 0 ? least + 1 : least;
}

}  // namespace

std::string Photo::png() const {
    const std::vector<uint8_t> bytes = encode_png(rgb, width, height);
    return {bytes.begin(), bytes.end()};
}

Photo develop(int side, const std::function<Vec3<float>(int x, int y)>& pixel) {
    return develop_rows(side, [&](int y) {
        std::vector<Vec3<float>> row(side);
        for (int x = 0; x < side; ++x) {
            row[x] = pixel(x, y);
        }
        return row;
    });
}

Photo develop_rows(int side, const std::function<std::vector<Vec3<float>>(int y)>& row) {
    Photo photo{side, side, std::vector<uint8_t>(size_t{3} * side * side)};
    parallel_for(side, [&](size_t y) {
        uint8_t* out = &photo.rgb[3 * y * side];
        for (const Vec3<float> color : row(static_cast<int>(y))) {
            for (const float channel : {color.x, color.y, color.z}) {
                *out++ = static_cast<uint8_t>(std::lround(linear_to_srgb(channel) * 255));
            }
        }
    });
    return photo;
}

Photo contact_sheet(const std::vector<Photo>& photos, const std::vector<std::string>& labels) {
    const int side = photos[0].width;
    const int dot = std::max((side + 80) / 240, 1);
    const int cell_height = side + line_height * dot;
    const auto count = static_cast<int>(photos.size());
    const int columns = column_count(count);
    Photo sheet{columns * side, (count + columns - 1) / columns * cell_height, {}};
    sheet.rgb.assign(size_t{3} * sheet.width * sheet.height, 30);
    for (int i = 0; i < count; ++i) {
        const int left = i % columns * side;
        const int top = i / columns * cell_height;
        for (size_t y = 0; y < static_cast<size_t>(side); ++y) {
            std::copy_n(&photos[i].rgb[3 * y * side], 3 * side,
                        &sheet.rgb[3 * ((top + y) * sheet.width + left)]);
        }
        write_label(sheet, labels[i], left, left + side, top + side, dot);
    }
    return sheet;
}

}  // namespace texkiln
