// Reads PNG files, with libpng.
#include <png.h>

#include <fstream>

#include "host/image/reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

class PngReader final : public ImageReader {
public:
    explicit PngReader(const std::filesystem::path& path)
        : path_(path), file_(path, std::ios::binary) {
        png_set_read_fn(handle_.png, &file_, [](png_structp png, png_bytep data, size_t bytes) {
            auto& file = *static_cast<std::ifstream*>(png_get_io_ptr(png));
            if (!file.read(reinterpret_cast<char*>(data), static_cast<std::streamsize>(bytes))) {
                throw InputError("it is truncated");
            }
        });
        png_set_user_limits(handle_.png, PNG_UINT_31_MAX,
                            PNG_UINT_31_MAX);  // ours has a clearer message
        png_read_info(handle_.png, handle_.info);
        const auto width = static_cast<int>(png_get_image_width(handle_.png, handle_.info));
        height_ = static_cast<int>(png_get_image_height(handle_.png, handle_.info));
        limits::check("its image side", std::max(width, height_), limits::input_side);

        png_set_expand(handle_.png);
        passes_ = png_set_interlace_handling(handle_.png);
        png_read_update_info(handle_.png, handle_.info);
        const std::array<std::vector<std::string>, 4> layouts{
            {{"Y"}, {"Y", "A"}, {"R", "G", "B"}, {"R", "G", "B", "A"}}};
        subimages_.push_back({"",
                              0,
                              0,
                              {0, 0, width, height_},
                              layouts.at(png_get_channels(handle_.png, handle_.info) - 1)});
        row_bytes_ = png_get_rowbytes(handle_.png, handle_.info);
        // No row of an interlaced file is complete until the last pass.
        const size_t bytes = row_bytes_ * (passes_ > 1 ? height_ : 1);
        limits::check("the size in bytes of an interlaced image", static_cast<double>(bytes),
                      limits::input_band_bytes);
        rows_.resize(bytes);
    }

    FileFormat format() const override { return FileFormat::png; }

    bool is_srgb() const override {
        double gamma = 1;
        png_get_gAMA(handle_.png, handle_.info, &gamma);
        return png_get_valid(handle_.png, handle_.info, PNG_INFO_sRGB) != 0 ||
               std::abs(gamma - 1 / 2.2) < 0.01;
    }

    std::optional<std::string> attribute(const std::string& name) const override {
        png_textp texts = nullptr;
        const int count = png_get_text(handle_.png, handle_.info, &texts, nullptr);
        for (int i = 0; i < count; ++i) {
            if (name == texts[i].key) {
                return texts[i].text;
            }
        }
        return std::nullopt;
    }

    void read_row(int /*subimage*/, int y, int channel, double* row) override {
        if (y >= rows_read_) {
            reading(path_, [&] { advance_past(y); });
        }
        const size_t bytes = png_get_bit_depth(handle_.png, handle_.info) / 8;
        const uint8_t* level = stored_row(y) + channel * bytes;
        for (int x = 0; x < subimages_[0].window.width;
             ++x, level += bytes * subimages_[0].channels.size()) {
            row[x] = bytes == 1 ? level[0] / 255.0 : (level[0] * 256 + level[1]) / 65535.0;
        }
    }

private:
    struct Handle {
        png_structp png = png_create_read_struct(
            PNG_LIBPNG_VER_STRING, nullptr,
            [](png_structp /*png*/, const char* message) { throw InputError(message); },
            [](png_structp /*png*/, const char* /*warning*/) {});
        png_infop info = png_create_info_struct(png);

        ~Handle() { png_destroy_read_struct(&png, &info, nullptr); }
    };

    uint8_t* stored_row(int y) { return &rows_[passes_ > 1 ? y * row_bytes_ : 0]; }

    void advance_past(int y) {
        const int end = passes_ > 1 ? height_ : y + 1;
        for (int pass = 0; pass < passes_; ++pass) {
            for (int row = rows_read_; row < end; ++row) {
                png_read_row(handle_.png, stored_row(row), nullptr);
            }
        }
        rows_read_ = end;
        if (end == height_) {
            png_read_end(handle_.png, nullptr);
        }
    }

    std::filesystem::path path_;
    std::ifstream file_;
    Handle handle_;
    int height_ = 0;
    int passes_ = 1;
    size_t row_bytes_ = 0;
    int rows_read_ = 0;
    std::vector<uint8_t> rows_;
};

}  // namespace

std::unique_ptr<ImageReader> open_png_reader(const std::filesystem::path& path) {
    return std::make_unique<PngReader>(path);
}

}  // namespace texkiln
