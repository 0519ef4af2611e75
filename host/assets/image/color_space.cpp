// The way from a file's numbers to linear Rec.709.
#include "host/assets/image/color_space.h"

#include <Imath/ImathMatrix.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "host/assets/image/srgb.h"
#include "host/assets/ocio/ocio.h"
#include "host/support/system/module.h"
#include "host/support/text.h"
#include "kernels/errors.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

using Curve = ColorTag::Curve;
using Imath::M33d;
using Imath::V3d;

/// After ITU-R BT.709 and BT.2100. BT.2408's reference white becomes 1.
float decode(const ColorTag& tag, float x) {
    x = tag.is_narrow ? (x * 255 - 16) / 219 : x;
    switch (tag.curve) {
        case Curve::srgb: return srgb_to_linear(x);
        case Curve::power: return pow(x, tag.exponent);
        case Curve::bt709: return x < 0.081f ? x / 4.5f : pow((x + 0.099f) / 1.099f, 1 / 0.45f);
        case Curve::pq: {
            const float e = pow(x, 32.0f / 2523);
            return 10000.0f / 203 *
                   pow(max(e - 107.0f / 128, 0.0f) / (2413.0f / 128 - 2392.0f / 128 * e),
                       8192.0f / 1305);
        }
        case Curve::hlg:
            return (x <= 0.5f ? x * x / 3
                              : (exp((x - 0.55991073f) / 0.17883277f) + 0.28466892f) / 12) /
                   0.26496256f;
        default: return x;
    }
}

V3d white_of(const Primaries& p) { return V3d(p[6], p[7], 1 - p[6] - p[7]) / p[7]; }

M33d scaling(const V3d& v) { return {v.x, 0, 0, 0, v.y, 0, 0, 0, v.z}; }

/// Imath multiplies row vectors on the left.
M33d to_xyz(const Primaries& p) {
    const M33d rows(p[0], p[1], 1 - p[0] - p[1], p[2], p[3], 1 - p[2] - p[3], p[4], p[5],
                    1 - p[4] - p[5]);
    return scaling(white_of(p) * rows.inverse()) * rows;
}

/// With Bradford's adaptation, so that white stays white.
M33d conversion(const Primaries& from) {
    const M33d cones(0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296);
    const M33d adapt =
        cones * scaling((white_of(rec709) * cones) / (white_of(from) * cones)) * cones.inverse();
    return to_xyz(from) * adapt * to_xyz(rec709).inverse();
}

bool is_rec709(const Primaries& primaries) {
    return std::equal(primaries.begin(), primaries.end(), rec709.begin(),
                      [](double a, double b) { return std::abs(a - b) < 1e-3; });
}

bool apply_profile(const std::string& profile, std::span<float> texels, int channels) {
    return module_function<decltype(texkiln_apply_profile)>("images", "texkiln_apply_profile")(
        profile, texels, channels);
}

}  // namespace

ColorTag ColorTag::from_code_points(int primaries, int transfer, bool is_narrow) {
    const Primaries ntsc{0.63, 0.34, 0.31, 0.595, 0.155, 0.07, 0.3127, 0.329};
    const std::map<int, Primaries> gamuts{
        {1, rec709},     {5, {0.64, 0.33, 0.29, 0.6, 0.15, 0.06, 0.3127, 0.329}},
        {6, ntsc},       {7, ntsc},
        {9, rec2020},    {11, {0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351}},
        {12, display_p3}};
    const std::map<int, Curve> curves{{1, Curve::bt709},  {4, Curve::power},  {5, Curve::power},
                                      {6, Curve::bt709},  {8, Curve::linear}, {13, Curve::srgb},
                                      {14, Curve::bt709}, {15, Curve::bt709}, {16, Curve::pq},
                                      {18, Curve::hlg}};
    if (!gamuts.contains(primaries) || !curves.contains(transfer)) {
        throw InputError(fmt::format(
            "its cICP chunk has primaries {} and transfer {}, which texkiln cannot convert",
            primaries, transfer));
    }
    return {curves.at(transfer), transfer == 4 ? 2.2f : 2.8f, gamuts.at(primaries), is_narrow};
}

ColorTag ColorTag::from_name(const std::string& name) {
    if (lowercase(name) == "linear" || lowercase(name) == "srgb") {
        return {lowercase(name) == "srgb" ? Curve::srgb : Curve::linear};
    }
    convert_from_named_space(name, {}, 3);
    return {.curve = Curve::named, .profile = name};
}

bool ColorTag::changes_numbers() const {
    return curve > Curve::linear || is_narrow || !is_rec709(primaries);
}

std::array<double, 9> matrix_to_rec709(const Primaries& from) {
    std::array<double, 9> rows{};
    std::copy_n(conversion(from).transposed().getValue(), rows.size(), rows.begin());
    return rows;
}

ColorTag ColorTag::checked(bool is_grey) const {
    if (curve != Curve::profile) {
        return *this;
    }
    const std::vector<float> probes{0.03f, 0.03f, 0.03f, 0.2f, 0.2f, 0.2f, 0.5f, 0.5f, 0.5f,
                                    0.8f,  0.1f,  0.1f,  0.1f, 0.8f, 0.1f, 0.1f, 0.1f, 0.8f};
    std::vector<float> converted = probes;
    if (!apply_profile(profile, converted, is_grey ? 1 : 3)) {
        throw InputError("its ICC profile is damaged, or does not fit its channels");
    }
    const bool is_srgb =
        std::equal(probes.begin(), probes.end(), converted.begin(), [](float given, float linear) {
            return abs(linear - srgb_to_linear(given)) < 0.02f * linear + 4e-4f;
        });
    return is_srgb ? ColorTag{Curve::srgb} : *this;
}

void to_linear_rec709(const ColorTag& tag, std::span<float> texels, int channels) {
    const int colors = channels < 3 ? 1 : 3;
    if (tag.curve == Curve::named) {
        convert_from_named_space(tag.profile, texels, channels);
        return;
    }
    if (tag.curve == Curve::profile) {
        if (!apply_profile(tag.profile, texels, channels)) {
            throw InputError("its ICC profile does not fit its channels");
        }
        return;
    }
    const bool converts = colors == 3 && !is_rec709(tag.primaries);
    const M33d matrix = conversion(tag.primaries);
    // Most images have 8 bits, and neighbours that are alike.
    std::array<std::pair<float, float>, 256> known{};
    known.fill({0.0f, decode(tag, 0)});
    for (size_t first = 0; first < texels.size(); first += channels) {
        for (float& value : texels.subspan(first, colors)) {
            auto& [given, linear] = known[static_cast<int>(clamp(value, 0.0f, 1.0f) * 255.5f)];
            linear = to_bits(given) == to_bits(value) ? linear : decode(tag, value);
            given = std::exchange(value, linear);
        }
        if (converts) {
            const Imath::V3f rgb(V3d(texels[first], texels[first + 1], texels[first + 2]) * matrix);
            std::copy_n(rgb.getValue(), 3, &texels[first]);
        }
    }
}

}  // namespace texkiln
