// Picks the writer for a file.
#include "host/bake/writers/writer.h"

#include "host/bake/writers/exr_writer.h"
#include "host/bake/writers/png_writer.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

FileFormat file_format(const std::filesystem::path& path) {
    const std::string extension = lowercase(path.extension().string());
    if (extension != ".exr" && extension != ".png") {
        throw InputError("cannot tell what format " + quote(path.string()) +
                         " should have; end the name with .exr or .png");
    }
    return extension == ".exr" ? FileFormat::exr : FileFormat::png;
}

std::unique_ptr<ImageWriter> open_writer(AtomicFile& file, const ImageSpec& spec) {
    if (spec.format == FileFormat::png) {
        return open_png_writer(file, spec);
    }
    return open_exr_writer(file, spec);
}

}  // namespace texkiln
