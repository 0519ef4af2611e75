// Picks the writer for a file.
#include "host/bake/writers/writer.h"

#include <bit>

#include "host/bake/writers/exr_writer.h"
#include "host/bake/writers/png_writer.h"
#include "host/bake/writers/texture_writer.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {

FileFormat file_format(const std::filesystem::path& path) {
    const std::map<std::string, FileFormat> formats{{".exr", FileFormat::exr},
                                                    {".png", FileFormat::png},
                                                    {".dds", FileFormat::dds},
                                                    {".ktx2", FileFormat::ktx2}};
    const auto found = formats.find(lowercase(path.extension().string()));
    if (found == formats.end()) {
        throw InputError("cannot tell what format " + quote(path.string()) +
                         " should have; end the name with .exr or .png, or with .dds or .ktx2");
    }
    return found->second;
}

int ImageSpec::level_count() const {
    return mipmap ? static_cast<int>(
                        std::bit_width(static_cast<uint32_t>(std::max({width, height, slices}))))
                  : 1;
}

std::unique_ptr<ImageWriter> open_writer(AtomicFile& file, const ImageSpec& spec) {
    return is_texture(spec.format)          ? open_texture_writer(file, spec)
           : spec.format == FileFormat::png ? open_png_writer(file, spec)
                                            : open_exr_writer(file, spec);
}

}  // namespace texkiln
