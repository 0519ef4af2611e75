// Reads EXR and PNG files as a stream of rows. Every fault in a file is an InputError.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/image/writer.h"

namespace texkiln {

/// One mip level of one part.
struct Subimage {
    std::string part;  ///< Empty in a file of one part.
    int level_x = 0, level_y = 0;
    Rect window;
    std::vector<std::string> channels;
};

class ImageReader {
public:
    virtual ~ImageReader() = default;

    const std::vector<Subimage>& subimages() const { return subimages_; }

    virtual FileFormat format() const = 0;
    /// Whether the file says that its colours are sRGB-encoded. Rows are as stored regardless.
    virtual bool is_srgb() const = 0;
    virtual std::optional<std::string> attribute(const std::string& name) const = 0;

    /// `y` counts from the window's top, and must not fall within a subimage. Doubles hold every
    /// kind of channel exactly. A PNG's levels are scaled to 0..1.
    virtual void read_row(int subimage, int y, int channel, double* row) = 0;

protected:
    std::vector<Subimage> subimages_;
};

/// Tells the format from the file's first bytes.
std::unique_ptr<ImageReader> open_image(const std::filesystem::path& path);

std::unique_ptr<ImageReader> open_exr_reader(const std::filesystem::path& path);
std::unique_ptr<ImageReader> open_png_reader(const std::filesystem::path& path);

}  // namespace texkiln
