// One layer of an image file, whole, with its numbers as they are stored.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/assets/image/color_space.h"

namespace texkiln {

struct Picture {
    int width, height;
    int channels;               ///< Y, YA, RGB or RGBA.
    std::vector<float> texels;  ///< Interleaved, top row first.
    /// Whether its colour has been multiplied by its alpha: for certain, or by EXR's custom.
    bool is_premultiplied = false, may_be_premultiplied = false;
    bool is_png = false;
    int bits = 0;  ///< 8 or 16, or 0 for floats.
    /// What the file says that its numbers mean.
    ColorTag tag{ColorTag::Curve::linear};
    bool is_tag_for_display = false;  ///< As `ImageReader` has it.
    /// What is wrong with the tag. It matters only to those who go by the tag.
    std::string tag_error = {}, tag_warning = {};
};

struct PictureChoice {
    std::filesystem::path path;
    std::string layer = {};  ///< A layer, a part or one channel. Empty for the obvious one.

    auto operator<=>(const PictureChoice&) const = default;
};

/// `values_held` by other pictures count toward the limit.
Picture load_picture(const PictureChoice& choice, double values_held);

/// Appends every mip level after the first, down to one texel.
void append_mip_levels(std::vector<float>& texels, int width, int height, int channels);

}  // namespace texkiln
