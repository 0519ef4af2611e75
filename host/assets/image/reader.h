// Reads image files as a stream of rows. Every fault in a file is an InputError.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/assets/image/color_space.h"
#include "kernels/tile.h"

namespace texkiln {

/// One mip level of one part.
struct Subimage {
    std::string part;  ///< Empty in a file of one part.
    int level_x = 0, level_y = 0;
    Rect window;   ///< The texels that are stored.
    Rect display;  ///< The image, at full size. It is black where nothing is stored.
    std::vector<std::string> channels;
};

class ImageReader {
public:
    /// How colour is stored beside alpha.
    enum class Alpha { straight, premultiplied, as_exr };

    virtual ~ImageReader() = default;

    const std::vector<Subimage>& subimages() const { return subimages_; }
    /// 8 or 16, or 0 for floats.
    int bits() const { return bits_; }
    Alpha alpha() const { return alpha_; }

    virtual bool is_png() const { return false; }
    /// The format's tag only says how to show a picture, and is there even if it holds data.
    virtual bool is_tag_for_display() const { return false; }
    /// Rows are as stored regardless.
    virtual ColorTag color_tag(int subimage) const = 0;
    virtual std::optional<std::string> attribute(const std::string& /*name*/) const { return {}; }

    /// `y` counts from the window's top, and must not fall within a subimage. Doubles hold every
    /// kind of channel exactly. Levels of 8 or 16 bits are scaled to 0..1.
    virtual void read_row(int subimage, int y, int channel, double* row) = 0;

protected:
    /// For a file of one image, with Y, YA, RGB or RGBA.
    void add_only_subimage(int width, int height, int channels);

    std::vector<Subimage> subimages_;
    int bits_ = 0;
    Alpha alpha_ = Alpha::straight;
};

/// Tells the format from the file's first bytes, or for TGA from its name.
std::unique_ptr<ImageReader> open_image(const std::filesystem::path& path);
bool has_image_extension(const std::filesystem::path& path);

std::unique_ptr<ImageReader> open_exr_reader(const std::filesystem::path& path);
std::unique_ptr<ImageReader> open_png_reader(const std::filesystem::path& path);
std::unique_ptr<ImageReader> open_texture_reader(const std::filesystem::path& path, bool is_dds);
/// An EXR's layer of Y, RY and BY, as RGB.
std::unique_ptr<ImageReader> open_luminance_chroma(const std::filesystem::path& path,
                                                   const std::string& layer);

using ReaderOpener = void(const std::filesystem::path& path, std::unique_ptr<ImageReader>& reader);
extern "C" ReaderOpener texkiln_open_jpeg, texkiln_open_tiff, texkiln_open_webp,
    texkiln_open_with_stb;

}  // namespace texkiln
