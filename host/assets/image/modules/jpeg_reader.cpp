// Reads JPEG files, with libjpeg.
#include <cstdio>
// libjpeg's headers need that first.
#include <jpeglib.h>
// And this needs that.
#include <jerror.h>

#include "host/assets/image/held_reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

[[noreturn]] void refuse(j_common_ptr decoder) {
    std::array<char, JMSG_LENGTH_MAX> text{};
    decoder->err->format_message(decoder, text.data());
    throw InputError(text.data());
}

/// libjpeg only warns of damaged data, and goes on with grey.
void hear(j_common_ptr decoder, int level) {
    const int code = decoder->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR &&
        code != JWRN_NOT_SEQUENTIAL) {
        refuse(decoder);
    }
}

/// The orientation in an Exif block, which is a small TIFF file. 0 if it has none.
int exif_orientation(std::string_view block) {
    constexpr uint32_t orientation_tag = 0x112;
    const std::string_view tiff =
        block.starts_with("Exif") ? block.substr(std::min<size_t>(6, block.size())) : "";
    const auto number = [&](size_t at, size_t bytes) {
        uint32_t value = 0;
        for (size_t i = 0; i < bytes && at + bytes <= tiff.size(); ++i) {
            value =
                value << 8 | static_cast<uint8_t>(tiff[at + (tiff[0] == 'M' ? i : bytes - 1 - i)]);
        }
        return value;
    };
    const size_t directory = number(4, 4);
    for (size_t entry = 0; entry < number(directory, 2); ++entry) {
        if (number(directory + 2 + 12 * entry, 2) == orientation_tag) {
            return static_cast<int>(number(directory + 10 + 12 * entry, 2));
        }
    }
    return 0;
}

class JpegReader final : public HeldReader {
public:
    explicit JpegReader(const std::filesystem::path& path) {
        const std::string bytes = read_file(path, "image", limits::held_image_bytes);
        jpeg_error_mgr errors{};
        jpeg_decompress_struct decoder{};
        decoder.err = jpeg_std_error(&errors);
        errors.error_exit = refuse;
        errors.emit_message = hear;
        jpeg_create_decompress(&decoder);
        const std::unique_ptr<jpeg_decompress_struct, decltype(&jpeg_destroy_decompress)> owner(
            &decoder, jpeg_destroy_decompress);
        jpeg_mem_src(&decoder, reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
        jpeg_save_markers(&decoder, JPEG_APP0 + 1, 0xffff);
        jpeg_save_markers(&decoder, JPEG_APP0 + 2, 0xffff);
        jpeg_read_header(&decoder, TRUE);
        if (decoder.num_components == 2 || decoder.num_components > 4) {
            throw InputError("its channels are not grey, RGB or CMYK");
        }
        describe(decoder);
        jpeg_start_decompress(&decoder);
        if (decoder.num_components == 4) {
            read_inks(decoder);
        } else {
            read_rows(decoder, stored_row(0));
        }
    }

    bool is_tag_for_display() const override { return true; }

private:
    static void read_rows(jpeg_decompress_struct& decoder, uint8_t* row) {
        for (; decoder.output_scanline < decoder.output_height;
             row += size_t{decoder.output_width} * decoder.num_components) {
            jpeg_read_scanlines(&decoder, &row, 1);
        }
    }

    /// Photoshop stores 255 for no ink, and everything else has come to do the same.
    void read_inks(jpeg_decompress_struct& decoder) {
        std::vector<uint8_t> inks(size_t{4} * decoder.output_width * decoder.output_height);
        read_rows(decoder, inks.data());
        inks_to_srgb(tag_.profile, inks, stored_row(0));
        tag_ = {ColorTag::Curve::srgb};
    }

    void describe(jpeg_decompress_struct& decoder) {
        int orientation = 0;
        for (jpeg_saved_marker_ptr marker = decoder.marker_list; marker != nullptr;
             marker = marker->next) {
            orientation = std::max(
                orientation,
                exif_orientation({reinterpret_cast<char*>(marker->data), marker->data_length}));
        }
        allocate(static_cast<int>(decoder.image_width), static_cast<int>(decoder.image_height),
                 std::min(decoder.num_components, 3), 8, orientation);
        tag_.curve = ColorTag::Curve::srgb;
        JOCTET* profile = nullptr;
        unsigned size = 0;
        if (jpeg_read_icc_profile(&decoder, &profile, &size) != 0) {
            const std::unique_ptr<JOCTET, decltype(&std::free)> owner(profile, std::free);
            tag_ = {.curve = ColorTag::Curve::profile, .profile = {profile, profile + size}};
        }
    }
};

}  // namespace

void texkiln_open_jpeg(const std::filesystem::path& path, std::unique_ptr<ImageReader>& reader) {
    reader = std::make_unique<JpegReader>(path);
}

}  // namespace texkiln
