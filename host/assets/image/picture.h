// One layer of an image file, whole and in linear Rec.709, as a recipe or a shader sees it.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace texkiln {

struct Picture {
    int width, height;
    int channels;               ///< Y, YA, RGB or RGBA.
    std::vector<float> texels;  ///< Interleaved, top row first.
    /// Whether its colour has been multiplied by its alpha: for certain, or by EXR's custom.
    bool is_premultiplied = false, may_be_premultiplied = false;
    bool is_png = false;
    bool is_untagged_color = false;  ///< 8-bit RGB that says nothing of itself, and is as stored.
};

struct PictureChoice {
    enum class ColorSpace { automatic, srgb, linear };

    std::filesystem::path path;
    std::string layer = {};  ///< A layer, a part or one channel. Empty for the obvious one.
    ColorSpace colorspace = ColorSpace::automatic;

    auto operator<=>(const PictureChoice&) const = default;
};

/// `values_held` by other pictures count toward the limit.
Picture load_picture(const PictureChoice& choice, double values_held);

/// Appends every mip level after the first, down to one texel.
void append_mip_levels(std::vector<float>& texels, int width, int height, int channels);

}  // namespace texkiln
