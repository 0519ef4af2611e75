// Applies an ICC profile, with Little CMS.
#include <lcms2.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "host/assets/image/color_space.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Profile = std::unique_ptr<void, decltype(&cmsCloseProfile)>;
using Transform = std::unique_ptr<void, decltype(&cmsDeleteTransform)>;

Profile linear_rec709() {
    const auto point = [](int i) { return cmsCIExyY{rec709[2 * i], rec709[2 * i + 1], 1}; };
    const cmsCIExyY white = point(3);
    const cmsCIExyYTRIPLE primaries{point(0), point(1), point(2)};
    const std::unique_ptr<cmsToneCurve, decltype(&cmsFreeToneCurve)> straight(
        cmsBuildGamma(nullptr, 1), cmsFreeToneCurve);
    std::array curves{straight.get(), straight.get(), straight.get()};
    return {cmsCreateRGBProfile(&white, &primaries, curves.data()), cmsCloseProfile};
}

}  // namespace

bool texkiln_apply_profile(const std::string& profile, std::span<float> texels, int channels) {
    const Profile given(cmsOpenProfileFromMem(profile.data(), profile.size()), cmsCloseProfile);
    const bool is_grey = given && cmsGetColorSpace(given.get()) == cmsSigGrayData;
    if (!given || (is_grey && channels >= 3)) {
        return false;
    }
    const Transform transform(
        cmsCreateTransform(given.get(), is_grey ? TYPE_GRAY_FLT : TYPE_RGB_FLT,
                           linear_rec709().get(), TYPE_RGB_FLT, INTENT_RELATIVE_COLORIMETRIC, 0),
        cmsDeleteTransform);
    for (size_t first = 0; transform && first < texels.size(); first += channels) {
        const int step = channels < 3 ? 0 : 1;
        const std::array from{texels[first], texels[first + step],
                              texels[first + 2 * static_cast<size_t>(step)]};
        std::array<float, 3> to{};
        cmsDoTransform(transform.get(), from.data(), to.data(), 1);
        std::copy_n(to.begin() + 1 - step, 1 + 2 * step, &texels[first]);
    }
    return transform != nullptr;
}

void inks_to_srgb(const std::string& profile, std::span<const uint8_t> inks, uint8_t* rgb) {
    if (profile.empty()) {
        for (size_t i = 0; i < inks.size() / 4 * 3; ++i) {
            rgb[i] =
                static_cast<uint8_t>((inks[i / 3 * 4 + i % 3] * inks[i / 3 * 4 + 3] + 127) / 255);
        }
        return;
    }
    const Profile given(cmsOpenProfileFromMem(profile.data(), profile.size()), cmsCloseProfile);
    const Profile srgb(cmsCreate_sRGBProfile(), cmsCloseProfile);
    const Transform transform(
        !given ? nullptr
               : cmsCreateTransform(given.get(), TYPE_CMYK_8_REV, srgb.get(), TYPE_RGB_8,
                                    INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_BLACKPOINTCOMPENSATION),
        cmsDeleteTransform);
    if (!transform) {
        throw InputError("its ICC profile is damaged, or does not fit its channels");
    }
    cmsDoTransform(transform.get(), inks.data(), rgb, inks.size() / 4);
}

}  // namespace texkiln
