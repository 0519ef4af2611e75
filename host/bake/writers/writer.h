// Streams tiles into an image file.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "host/assets/image/texture_format.h"
#include "host/bake/writers/tile.h"
#include "host/frontends/recipe/settings.h"
#include "host/support/system/atomic_file.h"

namespace texkiln {

enum class FileFormat { exr, png, dds, ktx2 };

/// Whether a GPU can take the file's texels as they are.
inline bool is_texture(FileFormat format) { return format >= FileFormat::dds; }

/// From the file's extension. Throws an InputError if it is none of them.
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

    // The rest are for KTX2 and DDS.
    TextureFormat texture = {};
    bool uses_zstd = false;
    int faces = 1;
    int slices = 0;  ///< 0 unless it is a volume.
    /// Mip levels widen this channel by the spread of a normal map, which is in the three planes
    /// after the file's own.
    std::optional<RoughnessChannel> roughness = {};
    int alpha_channel = -1;
    /// For each mip level of a cut-out, the alpha that keeps its coverage if it is made a half.
    std::vector<float> alpha_thresholds = {};

    int images() const { return std::max(faces, slices); }
    int level_count() const;
    /// The planes that go down the mip levels, apart from any weights.
    int planes() const { return static_cast<int>(channels.size()) + (roughness ? 3 : 0); }

    /// Whether tiles may hold halves. Floats are always welcome.
    bool takes_halves() const { return format == FileFormat::exr && bits == 16 && !mipmap; }
};

class ImageWriter {
public:
    virtual ~ImageWriter() = default;

    virtual TileShape tile_shape() const = 0;
    /// Comes before the tiles of each face or slice, in their order.
    virtual void start_image(int /*image*/) {}
    /// The encoder must not outlive the writer or the queue.
    virtual TileConsumer make_encoder(Queue& queue) = 0;
    virtual void finish() = 0;
};

std::unique_ptr<ImageWriter> open_writer(AtomicFile& file, const ImageSpec& spec);

}  // namespace texkiln
