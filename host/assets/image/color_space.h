// What a file says its numbers mean, and the way from that to linear Rec.709.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace texkiln {

/// The x and y of red, green, blue and white.
using Primaries = std::array<double, 8>;

inline constexpr Primaries rec709{0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329};
inline constexpr Primaries rec2020{0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329};
inline constexpr Primaries display_p3{0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329};
inline constexpr Primaries aces_ap0{0.7347, 0.2653, 0, 1, 0.0001, -0.077, 0.32168, 0.33767};
inline constexpr Primaries aces_ap1{0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767};

struct ColorTag {
    enum class Curve { untagged, linear, srgb, power, bt709, pq, hlg, profile, named };

    Curve curve = Curve::untagged;
    float exponent = 1;  ///< For `power`.
    Primaries primaries = rec709;
    bool is_narrow = false;    ///< Black is 16 and white 235, of 255.
    std::string profile = {};  ///< An ICC profile's bytes, or a name for OpenColorIO.

    auto operator<=>(const ColorTag&) const = default;

    /// Throws an InputError if the name is unknown. `linear` takes the numbers as they are.
    static ColorTag from_name(const std::string& name);
    bool changes_numbers() const;

    /// From the code points of ITU-T H.273, as PNG's cICP holds them.
    static ColorTag from_code_points(int primaries, int transfer, bool is_narrow);
    /// Checks any profile. One that does what sRGB does is taken as sRGB.
    ColorTag checked(bool is_grey) const;
};

/// The matrix from some primaries to Rec. 709, a row at a time, keeping white white.
std::array<double, 9> matrix_to_rec709(const Primaries& from);

/// Converts texels of Y, YA, RGB or RGBA. Alpha is left alone.
void to_linear_rec709(const ColorTag& tag, std::span<float> texels, int channels);

/// Converts colours from an ICC profile. False if the profile is damaged, or is for other channels.
extern "C" bool texkiln_apply_profile(const std::string& profile, std::span<float> texels,
                                      int channels);

/// Converts 8-bit CMYK, with 255 for no ink, to sRGB. The profile may be empty.
void inks_to_srgb(const std::string& profile, std::span<const uint8_t> inks, uint8_t* rgb);

}  // namespace texkiln
