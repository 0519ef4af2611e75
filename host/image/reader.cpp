// Picks the reader for a file.
#include "host/image/reader.h"

#include <fstream>

#include "host/support/input_file.h"
#include "kernels/errors.h"

namespace texkiln {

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
        if (magic != "v/1\x01" && magic != "\x89PNG") {
            throw InputError("it is neither an EXR nor a PNG");
        }
        reader = magic == "\x89PNG" ? open_png_reader(path) : open_exr_reader(path);
    });
    return reader;
}

}  // namespace texkiln
