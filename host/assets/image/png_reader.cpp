// Reads PNG files, with libpng.
#include <png.h>
#include <zlib.h>

#include <fstream>

#include "host/assets/image/reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// Empty if it is damaged, or far larger than any real profile.
std::string inflated(std::string_view packed) {
    for (uLongf room = 1 << 16; room <= 1 << 24; room *= 16) {
        std::string bytes(room, '\0');
        uLongf size = room;
        if (uncompress(reinterpret_cast<Bytef*>(bytes.data()), &size,
                       reinterpret_cast<const Bytef*>(packed.data()), packed.size()) == Z_OK) {
            return bytes.substr(0, size);
        }
    }
    return "";
}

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
        // libpng's own idea of which of these wins differs from one version to the next.
        constexpr std::string_view color_chunks("cICP\0iCCP\0sRGB\0gAMA\0cHRM", 24);
        png_set_keep_unknown_chunks(handle_.png, PNG_HANDLE_CHUNK_ALWAYS,
                                    reinterpret_cast<png_const_bytep>(color_chunks.data()), 5);
        png_read_info(handle_.png, handle_.info);
        const auto width = static_cast<int>(png_get_image_width(handle_.png, handle_.info));
        height_ = static_cast<int>(png_get_image_height(handle_.png, handle_.info));
        limits::check("its image side", std::max(width, height_), limits::input_side);

        png_set_expand(handle_.png);
        passes_ = png_set_interlace_handling(handle_.png);
        png_read_update_info(handle_.png, handle_.info);
        add_only_subimage(width, height_, png_get_channels(handle_.png, handle_.info));
        bits_ = png_get_bit_depth(handle_.png, handle_.info);
        row_bytes_ = png_get_rowbytes(handle_.png, handle_.info);
        // No row of an interlaced file is complete until the last pass.
        const size_t bytes = row_bytes_ * (passes_ > 1 ? height_ : 1);
        limits::check("the size in bytes of an interlaced image", static_cast<double>(bytes),
                      limits::input_band_bytes);
        rows_.resize(bytes);
    }

    bool is_png() const override { return true; }

    /// In the standard's order of precedence.
    ColorTag color_tag(int /*subimage*/) const override {
        if (const std::optional<std::string> name = attribute("texkiln:colorspace")) {
            return {.curve = ColorTag::Curve::named, .profile = *name};
        }
        if (const std::string_view codes = chunk("cICP"); codes.size() == 4) {
            return ColorTag::from_code_points(codes[0], codes[1], codes[3] == 0);
        }
        if (const std::string_view named = chunk("iCCP"); !named.empty()) {
            return {
                .curve = ColorTag::Curve::profile,
                .profile = inflated(named.substr(std::min(named.find('\0') + 2, named.size())))};
        }
        if (!chunk("sRGB").empty()) {
            return {ColorTag::Curve::srgb};
        }
        const auto fraction = [](std::string_view bytes, size_t i) {
            return png_get_uint_32(reinterpret_cast<png_const_bytep>(&bytes[4 * i])) / 1e5;
        };
        ColorTag tag;
        if (const double gamma = chunk("gAMA").size() == 4 ? fraction(chunk("gAMA"), 0) : 0;
            gamma > 0) {
            tag = {std::abs(gamma - 1 / 2.2) < 0.01 ? ColorTag::Curve::srgb
                   : gamma == 1                     ? ColorTag::Curve::linear
                                                    : ColorTag::Curve::power,
                   static_cast<float>(1 / gamma)};
            for (size_t i = 0; chunk("cHRM").size() == 32 && i < tag.primaries.size(); ++i) {
                tag.primaries[i] = fraction(chunk("cHRM"), (i + 2) % 8);  // white comes first
            }
        }
        return tag;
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

    std::string_view chunk(std::string_view name) const {
        png_unknown_chunkp chunks = nullptr;
        const int count = png_get_unknown_chunks(handle_.png, handle_.info, &chunks);
        for (const png_unknown_chunk& each : std::span(chunks, count)) {
            if (name == reinterpret_cast<const char*>(each.name)) {
                return {reinterpret_cast<const char*>(each.data), each.size};
            }
        }
        return {};
    }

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
