// Writes PNG files, with libpng.
#include "host/image/png_writer.h"

#include <png.h>

#include "host/image/srgb.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// What to add before rounding down: evenly spread over 0..1, with little low-frequency energy.
/// These are the R2 sequence's steps (Roberts, 2018), as 32-bit fractions.
float dither_at(int x, int y) {
    const uint32_t phase =
        static_cast<uint32_t>(x) * 0xc13fa9a9u + static_cast<uint32_t>(y) * 0x91e10da5u;
    return (static_cast<float>(phase >> 26) + 0.5f) / 64;
}

class PngWriter final : public ImageWriter {
public:
    PngWriter(AtomicFile& file, const ImageSpec& spec)
        : spec_(spec),
          texel_bytes_(spec.channels.size() * spec.bits / 8),
          band_(texel_bytes_ * spec.width * std::min(spec.chunk_side(), spec.height)) {
        png_set_write_fn(
            handle_.png, &file,
            [](png_structp png, png_bytep data, size_t bytes) {
                static_cast<AtomicFile*>(png_get_io_ptr(png))->write(data, bytes);
            },
            [](png_structp /*png*/) {});
        write_header();
    }

    Commit encode(const Tile& tile) override {
        const size_t row_bytes = texel_bytes_ * tile.rect.width;
        std::vector<uint8_t> texels(row_bytes * tile.rect.height);
        for (int y = 0; y < tile.rect.height; ++y) {
            for (int channel = 0; channel < std::ssize(spec_.channels); ++channel) {
                quantise(tile, channel, y, &texels[y * row_bytes + channel * spec_.bits / 8]);
            }
        }
        return [this, rect = tile.rect, row_bytes, made = std::move(texels)] {
            for (int y = 0; y < rect.height; ++y) {
                uint8_t* const row = &band_[y * texel_bytes_ * spec_.width];
                std::memcpy(row + rect.x * texel_bytes_, &made[y * row_bytes], row_bytes);
                if (rect.x + rect.width == spec_.width) {
                    png_write_row(handle_.png, row);
                }
            }
        };
    }

    void finish() override { png_write_end(handle_.png, nullptr); }

private:
    /// libpng asks only that its error handler does not return.
    struct Handle {
        png_structp png = png_create_write_struct(
            PNG_LIBPNG_VER_STRING, nullptr,
            [](png_structp /*png*/, const char* message) {
                throw RunError(std::string("libpng: ") + message);
            },
            nullptr);
        png_infop info = png_create_info_struct(png);

        ~Handle() { png_destroy_write_struct(&png, &info); }
    };

    void write_header() {
        constexpr std::array color_types{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA,
                                         PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGB_ALPHA};
        png_set_IHDR(handle_.png, handle_.info, spec_.width, spec_.height, spec_.bits,
                     color_types.at(spec_.channels.size() - 1), PNG_INTERLACE_NONE,
                     PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
        if (spec_.is_color) {
            png_set_sRGB(handle_.png, handle_.info, PNG_sRGB_INTENT_PERCEPTUAL);
        }
        for (auto& [name, value] : spec_.attributes) {
            std::string key = name;
            png_text text{};
            text.compression = PNG_ITXT_COMPRESSION_NONE;
            text.key = key.data();
            text.text = value.data();
            png_set_text(handle_.png, handle_.info, &text, 1);
        }
        // Deflate runs on one thread here, so speed comes before the last tenth of the size.
        png_set_compression_level(handle_.png, 2);
        png_set_filter(handle_.png, 0, PNG_FILTER_SUB | PNG_FILTER_UP);
        png_write_info(handle_.png, handle_.info);
    }

    void quantise(const Tile& tile, int channel, int y, uint8_t* out) const {
        const bool srgb = spec_.is_color && spec_.channels[channel] != "A";
        const float largest = spec_.bits == 8 ? 255 : 65535;
        const float* const row = tile.row<float>(channel, y);
        for (int x = 0; x < tile.rect.width; ++x, out += texel_bytes_) {
            const float value = srgb ? linear_to_srgb(row[x]) : clamp(row[x], 0.0f, 1.0f);
            // A flat normal lies just between two levels, and dither would roughen it.
            const bool is_flat = !spec_.normal_maps.empty() && abs(value - 0.5f) * largest < 0.1f;
            const float rounding =
                spec_.dither && !is_flat ? dither_at(tile.rect.x + x, tile.rect.y + y) : 0.5f;
            const auto level = static_cast<uint32_t>(value * largest + rounding);
            if (spec_.bits == 8) {
                out[0] = static_cast<uint8_t>(level);
            } else {
                out[0] = static_cast<uint8_t>(level >> 8);
                out[1] = static_cast<uint8_t>(level);
            }
        }
    }

    ImageSpec spec_;
    size_t texel_bytes_;
    std::vector<uint8_t> band_;
    Handle handle_;
};

}  // namespace

std::unique_ptr<ImageWriter> open_png_writer(AtomicFile& file, const ImageSpec& spec) {
    return std::make_unique<PngWriter>(file, spec);
}

std::vector<uint8_t> encode_png(const std::vector<uint8_t>& rgb, int width, int height) {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = width;
    image.height = height;
    image.format = PNG_FORMAT_RGB;
    image.flags = PNG_IMAGE_FLAG_FAST;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::vector<uint8_t> bytes(size);
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, rgb.data(), 0, nullptr) == 0) {
        throw RunError(std::string("libpng: ") + image.message);
    }
    bytes.resize(size);
    return bytes;
}

}  // namespace texkiln
