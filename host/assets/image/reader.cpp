// Picks the reader for a file.
#include "host/assets/image/reader.h"

#include <cstring>
#include <fstream>
#include <set>

#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/system/module.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

namespace {

const char* opener_for(std::string_view magic, const std::filesystem::path& path) {
    if (magic.starts_with("\xff\xd8\xff")) {
        return "texkiln_open_jpeg";
    }
    if (magic.starts_with("II") || magic.starts_with("MM")) {
        return "texkiln_open_tiff";
    }
    if (magic == "RIFF") {
        return "texkiln_open_webp";
    }
    if (magic.starts_with("#?") || magic.starts_with("BM") ||
        lowercase(path.extension().string()) == ".tga") {
        return "texkiln_open_with_stb";
    }
    throw InputError(
        "it is not an EXR, PNG, JPEG, TIFF, WebP, BMP, TGA, KTX2, DDS or Radiance HDR image");
}

}  // namespace

void ImageReader::add_only_subimage(int width, int height, int channels) {
    limits::check("its image side",
                  std::max<double>(static_cast<uint32_t>(width), static_cast<uint32_t>(height)),
                  limits::input_side);
    const std::array<std::vector<std::string>, 4> layouts{
        {{"Y"}, {"Y", "A"}, {"R", "G", "B"}, {"R", "G", "B", "A"}}};
    const Rect whole{0, 0, width, height};
    subimages_ = {{"", 0, 0, whole, whole, layouts.at(channels - 1)}};
}

bool has_image_extension(const std::filesystem::path& path) {
    const std::set<std::string> known{".exr", ".png", ".jpg",  ".jpeg", ".tif", ".tiff", ".tx",
                                      ".tga", ".hdr", ".webp", ".bmp",  ".dds", ".ktx2"};
    return known.contains(lowercase(path.extension().string()));
}

std::unique_ptr<ImageReader> open_image(const std::filesystem::path& path) {
    input_file_size(path);
    std::unique_ptr<ImageReader> reader;
    reading(path, [&] {
        std::ifstream file(path, std::ios::binary);
        if (!file) {
            throw InputError(std::strerror(errno));
        }
        std::string magic(4, '\0');
        file.read(magic.data(), std::ssize(magic));
        if (magic == "v/1\x01" || magic == "\x89PNG") {
            reader = magic == "\x89PNG" ? open_png_reader(path) : open_exr_reader(path);
        } else if (magic == "DDS " || magic == "\xabKTX") {
            reader = open_texture_reader(path, magic == "DDS ");
        } else {
            module_function<ReaderOpener>("images", opener_for(magic, path))(path, reader);
        }
    });
    return reader;
}

}  // namespace texkiln
