// Reads the first image of a TIFF file, with libtiff. That is the full size of a `.tx`.
#include <Imath/half.h>
#include <tiffio.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "host/assets/image/held_reader.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// How samples lie in a strip or a tile.
struct Layout {
    int width, height, samples, bits, format;
    bool is_planar, is_tiled;
    int chunk_width, chunk_height;
};

template <class T>
T load(const uint8_t* bytes, size_t index) {
    T value;
    std::memcpy(&value, bytes + index * sizeof value, sizeof value);
    return value;
}

/// Integers of any width are scaled to 0..1, or with a sign to -1..1.
float sample_at(const uint8_t* row, size_t index, const Layout& layout) {
    if (layout.format == SAMPLEFORMAT_IEEEFP) {
        return layout.bits == 16   ? imath_half_to_float(load<uint16_t>(row, index))
               : layout.bits == 32 ? load<float>(row, index)
                                   : static_cast<float>(load<double>(row, index));
    }
    uint64_t level = 0;
    if (layout.bits == 16 || layout.bits == 32) {
        level = layout.bits == 16 ? load<uint16_t>(row, index) : load<uint32_t>(row, index);
    } else {
        for (size_t bit = index * layout.bits; bit < (index + 1) * layout.bits; ++bit) {
            level = level << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
        }
    }
    const double levels = std::ldexp(1.0, layout.bits);
    const auto value = static_cast<double>(level);
    return static_cast<float>(layout.format != SAMPLEFORMAT_INT
                                  ? value / (levels - 1)
                                  : (value - (value >= levels / 2 ? levels : 0)) /
                                        (levels / 2 - 1));
}

class TiffReader final : public HeldReader {
public:
    explicit TiffReader(const std::filesystem::path& path) {
        const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
            TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
        TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), limits::held_image_bytes);
        TIFFOpenOptionsSetErrorHandlerExtR(options.get(), note, &problem_);
        TIFFOpenOptionsSetWarningHandlerExtR(options.get(), note, nullptr);
        file_.reset(TIFFOpenExt(path.c_str(), "rm", options.get()));
        check(file_ != nullptr);
        const int photometric = field<uint16_t>(TIFFTAG_PHOTOMETRIC);
        if (photometric == PHOTOMETRIC_SEPARATED) {
            throw InputError("it holds CMYK inks; convert it to RGB");
        }
        if (photometric <= PHOTOMETRIC_RGB) {
            read_samples(photometric);
        } else {
            read_as_rgb();
        }
        read_tag();
        file_.reset();
    }

private:
    static int note(TIFF* /*file*/, void* problem, const char* /*module*/, const char* format,
                    va_list arguments) {
        if (problem != nullptr) {
            std::array<char, 300> text{};
            std::vsnprintf(text.data(), text.size(), format, arguments);
            *static_cast<std::string*>(problem) = text.data();
        }
        return 1;
    }

    void check(bool succeeded) const {
        if (!succeeded) {
            throw InputError(problem_.empty() ? "it is damaged" : problem_);
        }
    }

    template <class T>
    int field(uint32_t tag) const {
        T value = 0;
        TIFFGetFieldDefaulted(file_.get(), tag, &value);
        return static_cast<int>(std::min<uint32_t>(value, INT32_MAX));
    }

    Layout layout() const {
        const bool is_tiled = TIFFIsTiled(file_.get()) != 0;
        const int width = field<uint32_t>(TIFFTAG_IMAGEWIDTH);
        const int height = field<uint32_t>(TIFFTAG_IMAGELENGTH);
        return {width,
                height,
                field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL),
                field<uint16_t>(TIFFTAG_BITSPERSAMPLE),
                field<uint16_t>(TIFFTAG_SAMPLEFORMAT),
                field<uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE,
                is_tiled,
                is_tiled ? field<uint32_t>(TIFFTAG_TILEWIDTH) : width,
                is_tiled ? field<uint32_t>(TIFFTAG_TILELENGTH)
                         : std::min(field<uint32_t>(TIFFTAG_ROWSPERSTRIP), height)};
    }

    void read_samples(int photometric) {
        const Layout stored = layout();
        const int colors = photometric == PHOTOMETRIC_RGB ? 3 : 1;
        const bool is_float = stored.format == SAMPLEFORMAT_IEEEFP;
        if (stored.samples < colors || stored.bits == 24 || stored.format > SAMPLEFORMAT_VOID ||
            (is_float ? stored.bits % 16 != 0 || stored.bits > 64 : stored.bits > 32)) {
            throw InputError("its kind of sample is one that texkiln cannot read");
        }
        uint16_t extras = 0;
        uint16_t* kinds = nullptr;
        TIFFGetFieldDefaulted(file_.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds);
        // An extra channel is alpha only if the file says so.
        const auto* const alpha =
            std::find_if(kinds, kinds + std::min<int>(extras, stored.samples - colors),
                         [](uint16_t kind) { return kind != EXTRASAMPLE_UNSPECIFIED; });
        samples_.resize(colors);
        std::iota(samples_.begin(), samples_.end(), 0);
        if (alpha != kinds + std::min<int>(extras, stored.samples - colors)) {
            samples_.push_back(colors + static_cast<int>(alpha - kinds));
            alpha_ = *alpha == EXTRASAMPLE_ASSOCALPHA ? Alpha::premultiplied : Alpha::straight;
        }
        channels_ = static_cast<int>(samples_.size());
        is_inverted_ = photometric == PHOTOMETRIC_MINISWHITE;
        const bool is_plain = stored.format == SAMPLEFORMAT_UINT &&
                              (stored.bits == 8 || stored.bits == 16) && !is_inverted_;
        allocate(stored.width, stored.height, channels_, is_plain ? stored.bits : 0,
                 field<uint16_t>(TIFFTAG_ORIENTATION));

        const tmsize_t bytes =
            stored.is_tiled ? TIFFTileSize(file_.get()) : TIFFStripSize(file_.get());
        check(bytes > 0 && stored.chunk_width > 0 && stored.chunk_height > 0);
        limits::check("the size in bytes of one of its chunks", static_cast<double>(bytes),
                      limits::held_image_bytes);
        const std::unique_ptr<void, decltype(&std::free)> chunk(std::calloc(bytes, 1), std::free);
        for (int plane = 0; plane < (stored.is_planar ? channels_ : 1); ++plane) {
            for (int y = 0; y < stored.height; y += stored.chunk_height) {
                for (int x = 0; x < stored.width; x += stored.chunk_width) {
                    TIFF* const file = file_.get();
                    check((stored.is_tiled
                               ? TIFFReadTile(file, chunk.get(), x, y, 0, samples_[plane])
                               : TIFFReadEncodedStrip(file,
                                                      TIFFComputeStrip(file, y, samples_[plane]),
                                                      chunk.get(), bytes)) >= 0);
                    copy_chunk(static_cast<const uint8_t*>(chunk.get()), stored, x, y, plane);
                }
            }
        }
    }

    void copy_chunk(const uint8_t* from, const Layout& stored, int left, int top, int plane) {
        const size_t step = stored.is_planar ? 1 : stored.samples;
        const size_t size = bits_ == 0 ? sizeof(float) : bits_ / 8;
        for (int y = top; y < std::min<int64_t>(int64_t{top} + stored.chunk_height, stored.height);
             ++y) {
            for (int x = 0; x < std::min(stored.chunk_width, stored.width - left); ++x) {
                for (int i = 0; i < (stored.is_planar ? 1 : channels_); ++i) {
                    uint8_t* const to =
                        stored_row(y) +
                        (static_cast<size_t>(left + x) * channels_ + plane + i) * size;
                    const size_t index = x * step + (stored.is_planar ? 0 : samples_[i]);
                    const float value = bits_ == 0 ? sample_at(from, index, stored) : 0;
                    const float shown = is_inverted_ && plane + i == 0 ? 1 - value : value;
                    std::memcpy(to,
                                bits_ == 0 ? static_cast<const void*>(&shown) : from + index * size,
                                size);
                }
            }
            from += (stored.chunk_width * step * stored.bits + 7) / 8;
        }
    }

    /// libtiff itself converts palettes, YCbCr and the rarer kinds to 8 bits.
    void read_as_rgb() {
        const Layout stored = layout();
        const int orientation = field<uint16_t>(TIFFTAG_ORIENTATION);
        allocate(stored.width, stored.height, channels_ = 4, 8, orientation);
        check(TIFFReadRGBAImageOriented(file_.get(), stored.width, stored.height,
                                        reinterpret_cast<uint32_t*>(stored_row(0)), orientation,
                                        1) != 0);
    }

    void read_tag() {
        uint32_t size = 0;
        const char* data = nullptr;
        if (TIFFGetField(file_.get(), TIFFTAG_ICCPROFILE, &size, &data) != 0) {
            tag_ = {.curve = ColorTag::Curve::profile, .profile = {data, size}};
        }
    }

    std::string problem_;
    std::unique_ptr<TIFF, decltype(&TIFFClose)> file_{nullptr, TIFFClose};
    std::vector<int> samples_;  ///< Which of the file's samples each channel is.
    int channels_ = 0;
    bool is_inverted_ = false;
};

}  // namespace

void texkiln_open_tiff(const std::filesystem::path& path, std::unique_ptr<ImageReader>& reader) {
    reader = std::make_unique<TiffReader>(path);
}

}  // namespace texkiln
