// Streams tiles into an image file.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "host/bake/writers/tile.h"
#include "host/frontends/recipe/settings.h"
#include "host/support/atomic_file.h"

namespace texkiln {

enum class FileFormat { exr, png };

/// From the file's extension. Throws an InputError if it is neither.
FileFormat file_format(const std::filesystem::path& path);

struct ImageSpec {
    FileFormat format;
    int width, height;
    std::vector<std::string> channels;  ///< In the order of the tiles' planes.
    int bits;                           ///< 16 or 32 for EXR, 8 or 16 for PNG.
    bool is_color = false;              ///< A PNG stores colour, but not its alpha, as sRGB.
    Compression compression = Compression::zip;
    bool mipmap = false;
    bool dither = false;
    std::vector<int> normal_maps = {};  ///< The first channel of each normal map.
    std::map<std::string, std::string> attributes = {};
    /// The tiles' plane that weights each texel in the mip levels, and a channel that it spares.
    int weight_channel = -1, unweighted_channel = -1;

    /// Whether tiles may hold halves. Floats are always welcome.
    bool takes_halves() const { return format == FileFormat::exr && bits == 16 && !mipmap; }
};

class ImageWriter {
public:
    virtual ~ImageWriter() = default;

    virtual TileShape tile_shape() const = 0;
    /// The encoder must not outlive the writer or the queue.
    virtual TileConsumer make_encoder(Queue& queue) = 0;
    virtual void finish() = 0;
};

std::unique_ptr<ImageWriter> open_writer(AtomicFile& file, const ImageSpec& spec);

}  // namespace texkiln
