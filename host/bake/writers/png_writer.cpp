// Writes PNG files. Kernels make and filter each band's rows, and bands are deflated side by side.
#include "host/bake/writers/png_writer.h"

#include <isa-l/crc.h>
#include <png.h>
#include <zlib.h>

#include "host/assets/image/srgb.h"
#include "host/bake/writers/deflate.h"
#include "kernels/encode/png.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Bytes = std::vector<uint8_t>;

/// A band is filtered and deflated in strips of about this size, so that wide ones need little
/// room.
constexpr int strip_bytes = 1 << 20;

/// Each band costs the host some fixed work, so a narrow image's are taller.
int band_rows(int width) { return width > 512 ? 64 : 256; }

void append(Bytes& bytes, std::string_view text) {
    std::copy(text.begin(), text.end(), std::back_inserter(bytes));
}

void append_word(Bytes& bytes, uint32_t word) {
    for (int shift = 24; shift >= 0; shift -= 8) {
        bytes.push_back(static_cast<uint8_t>(word >> shift));
    }
}

uint32_t chunk_crc(std::string_view type, std::span<const uint8_t> data) {
    const uint32_t of_type =
        crc32_gzip_refl(0, reinterpret_cast<const uint8_t*>(type.data()), type.size());
    return crc32_gzip_refl(of_type, data.data(), data.size());
}

/// `fill` appends the chunk's data.
void append_chunk(Bytes& bytes, std::string_view type, const std::function<void()>& fill) {
    const size_t start = bytes.size();
    append_word(bytes, 0);
    append(bytes, type);
    fill();
    Bytes length;
    append_word(length, static_cast<uint32_t>(bytes.size() - start - 8));
    std::copy(length.begin(), length.end(), &bytes[start]);
    append_word(bytes, chunk_crc(type, std::span(bytes).subspan(start + 8)));
}

Bytes header(const ImageSpec& spec) {
    using namespace std::string_view_literals;
    constexpr std::array<uint8_t, 4> color_types{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA,
                                                 PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGB_ALPHA};
    Bytes bytes;
    append(bytes, "\x89PNG\r\n\x1a\n");
    append_chunk(bytes, "IHDR", [&] {
        append_word(bytes, spec.width);
        append_word(bytes, spec.height);
        bytes.push_back(static_cast<uint8_t>(spec.bits));
        bytes.push_back(color_types.at(spec.channels.size() - 1));
        append(bytes, "\0\0\0"sv);  // the only codec and set of filters, and no interlacing
    });
    if (spec.is_color) {
        append_chunk(bytes, "sRGB", [&] { bytes.push_back(PNG_sRGB_INTENT_PERCEPTUAL); });
    }
    for (const auto& attribute : spec.attributes) {
        append_chunk(bytes, "iTXt", [&] {
            append(bytes, attribute.first);
            append(bytes, "\0\0\0\0\0"sv);  // not compressed, and in no particular language
            append(bytes, attribute.second.substr(0, attribute.second.find('\0')));
        });
    }
    append_chunk(bytes, "IDAT", [&] { append(bytes, "\x78\x01"); });  // zlib's header
    return bytes;
}

class PngWriter final : public ImageWriter {
public:
    PngWriter(AtomicFile& file, const ImageSpec& spec) : file_(file), spec_(spec) {
        write(header(spec));
    }

    TileShape tile_shape() const override {
        return {.side = band_rows(spec_.width), .keeps_rows = true};
    }
    TileConsumer make_encoder(Queue& queue) override {
        return make_consumer<Encoder>(*this, queue);
    }

    void finish() override {
        Bytes bytes;
        append_chunk(bytes, "IDAT", [&] {
            append(bytes, {"\3\0", 2});  // an empty last block
            append_word(bytes, checksum_);
        });
        append_chunk(bytes, "IEND", [] {});
        write(bytes);
    }

private:
    class Encoder;

    struct Strip {
        Deflater::Piece piece;
        int filtered_bytes;
        uint32_t crc;
    };

    void write(std::span<const uint8_t> bytes) { file_.write(bytes.data(), bytes.size()); }

    void write_strip(const Strip& strip) {
        Bytes start, end;
        append_word(start, static_cast<uint32_t>(strip.piece.bytes.size()));
        append(start, "IDAT");
        append_word(end, strip.crc);
        write(start);
        write(strip.piece.bytes);
        write(end);
        checksum_ = adler32_combine(checksum_, strip.piece.checksum, strip.filtered_bytes);
    }

    AtomicFile& file_;
    ImageSpec spec_;
    uint32_t checksum_ = 1;  ///< Adler's, of all the filtered rows so far.
};

class PngWriter::Encoder {
public:
    Encoder(PngWriter& writer, Queue& queue)
        : writer_(writer),
          spec_(writer.spec_),
          queue_(queue),
          texel_bytes_(static_cast<int>(spec_.channels.size()) * spec_.bits / 8),
          row_bytes_(texel_bytes_ * spec_.width),
          curve_(spec_.is_color ? queue.share(srgb_curve().table, SrgbCurve::size * sizeof(float))
                                : nullptr) {}

    Commit encode(const Tile& tile) {
        uint8_t* const band = band_.reserve(static_cast<size_t>(row_bytes_) * tile.rect.height);
        const auto channels = static_cast<int>(spec_.channels.size());
        const int colors = !spec_.is_color                ? 0
                           : spec_.channels.back() == "A" ? channels - 1
                                                          : channels;
        queue_.launch(QuantiseForPng{tile,
                                     channels,
                                     {colors,
                                      {static_cast<const float*>(curve_.get())},
                                      spec_.bits,
                                      spec_.dither,
                                      !spec_.normal_maps.empty()},
                                     band + tile.rect.x * texel_bytes_,
                                     static_cast<size_t>(row_bytes_)});
        if (tile.rect.x + tile.rect.width < spec_.width) {
            return [] {};
        }
        return deflate_band(band, tile.rect.height);
    }

private:
    Commit deflate_band(const uint8_t* band, int rows) {
        const int strips = parts_covering(rows * row_bytes_, strip_bytes);
        const int strip_rows = parts_covering(rows, strips);
        std::vector<Strip> made;
        for (int top = 0; top < rows; top += strip_rows) {
            const int count = std::min(strip_rows, rows - top);
            const int bytes = (row_bytes_ + 1) * count;
            uint8_t* const filtered = filtered_.reserve(bytes);
            queue_.launch(FilterPngRows{band + top * row_bytes_, count, row_bytes_, texel_bytes_,
                                        top > 0, filtered});
            if (made.size() == deflated_.size()) {
                deflated_.emplace_back(queue_);
            }
            const Deflater::Piece piece =
                deflater_.deflate(filtered, bytes, deflated_[made.size()]);
            made.push_back({piece, bytes, chunk_crc("IDAT", piece.bytes)});
        }
        return [this, all = std::move(made)] {
            std::ranges::for_each(all, std::bind_front(&PngWriter::write_strip, &writer_));
        };
    }

    PngWriter& writer_;
    const ImageSpec& spec_;
    Queue& queue_;
    int texel_bytes_, row_bytes_;
    std::shared_ptr<const void> curve_;
    Buffer<uint8_t> band_{queue_}, filtered_{queue_};
    Deflater& deflater_ = queue_.shared<Deflater>();
    std::vector<Buffer<uint32_t>> deflated_;  ///< One for each strip of a band.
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
