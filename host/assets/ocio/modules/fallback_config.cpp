// Builds a config whose reference space is linear Rec. 709.
#include "host/assets/ocio/modules/fallback_config.h"

#include "host/assets/image/color_space.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

constexpr Primaries adobe_rgb{0.64, 0.33, 0.21, 0.71, 0.15, 0.06, 0.3127, 0.329};
constexpr double linear = 1;
constexpr double srgb_curve = 0;

struct Space {
    const char* names;  ///< The name, and then its aliases, with `|` between them.
    Primaries primaries;
    double gamma = linear;
    const char* to_aces = nullptr;  ///< One of OpenColorIO's built-in transforms.
};

constexpr std::array spaces{
    Space{"Linear Rec.709 (sRGB)|lin_rec709_scene|lin_rec709|lin_rec709_srgb|lin_srgb|"
          "Utility - Linear - sRGB|Utility - Linear - Rec.709",
          rec709},
    Space{"ACES2065-1|lin_ap0_scene|lin_ap0|aces|aces2065_1|ACES - ACES2065-1", aces_ap0},
    Space{"ACEScg|lin_ap1_scene|lin_ap1|ACES - ACEScg", aces_ap1},
    Space{"ACEScc|ocio:acescc_ap1_scene|acescc_ap1|ACES - ACEScc", aces_ap0, linear,
          "ACEScc_to_ACES2065-1"},
    Space{"ACEScct|ocio:acescct_ap1_scene|acescct_ap1|ACES - ACEScct", aces_ap0, linear,
          "ACEScct_to_ACES2065-1"},
    Space{"Linear P3-D65|lin_p3d65_scene|lin_p3d65|lin_displayp3|Linear Display P3|Utility - "
          "Linear - P3-D65",
          display_p3},
    Space{"Linear Rec.2020|lin_rec2020_scene|lin_rec2020|Utility - Linear - Rec.2020", rec2020},
    Space{"Linear AdobeRGB|lin_adobergb_scene|lin_adobergb|Utility - Linear - Adobe RGB",
          adobe_rgb},
    Space{"sRGB Encoded Rec.709 (sRGB)|srgb_rec709_scene|srgb_tx|srgb_texture|sRGB - Texture|"
          "srgb_encoded_rec709_srgb|Utility - sRGB - Texture|Input - Generic - sRGB - Texture|"
          "sRGB - Display|srgb_display|srgb_rec709_display",
          rec709, srgb_curve},
    Space{"sRGB Encoded P3-D65|srgb_p3d65_scene|srgb_p3d65|srgb_displayp3|srgb_encoded_p3d65|"
          "srgb_encoded_p3d65_tx|sRGB Encoded P3-D65 - Texture|Display P3 - "
          "Display|displayp3_display|"
          "srgb_p3d65_display",
          display_p3, srgb_curve},
    Space{"sRGB Encoded AP1|srgb_ap1_scene|srgb_ap1|srgb_encoded_ap1|srgb_encoded_ap1_tx|"
          "sRGB Encoded AP1 - Texture",
          aces_ap1, srgb_curve},
    Space{"Gamma 1.8 Encoded Rec.709|g18_rec709_scene|g18_rec709|g18_rec709_tx|g18_encoded_rec709|"
          "Gamma 1.8 Rec.709 - Texture|Utility - Gamma 1.8 - Rec.709 - Texture",
          rec709, 1.8},
    Space{"Gamma 2.2 Encoded Rec.709|g22_rec709_scene|g22_rec709|g22_rec709_tx|g22_encoded_rec709|"
          "Gamma 2.2 Rec.709 - Texture|Utility - Gamma 2.2 - Rec.709 - Texture|"
          "Gamma 2.2 Rec.709 - Display|g22_rec709_display",
          rec709, 2.2},
    Space{"Gamma 2.4 Encoded Rec.709|g24_rec709_scene|g24_rec709|g24_rec709_tx|g24_encoded_rec709|"
          "rec709_display|Gamma 2.4 Rec.709 - Texture|Utility - Rec.709 - Display|"
          "Rec.1886 Rec.709 - Display|rec1886_rec709_display|g24_rec709_display",
          rec709, 2.4},
    Space{"Gamma 2.2 Encoded AP1|g22_ap1_scene|g22_ap1|g22_ap1_tx|g22_encoded_ap1|"
          "Gamma 2.2 AP1 - Texture",
          aces_ap1, 2.2},
    Space{"Gamma 2.2 Encoded AdobeRGB|g22_adobergb_scene|adobergb|g22_encoded_adobergb", adobe_rgb,
          563.0 / 256},
    Space{"Raw|data|none|Non-Color|Utility - Raw", rec709},
};

ocio::ConstTransformRcPtr to_reference(const Space& space) {
    const ocio::GroupTransformRcPtr group = ocio::GroupTransform::Create();
    if (space.to_aces != nullptr) {
        const auto built_in = ocio::BuiltinTransform::Create();
        built_in->setStyle(space.to_aces);
        group->appendTransform(built_in);
    } else if (space.gamma == srgb_curve) {
        const auto curve = ocio::ExponentWithLinearTransform::Create();
        curve->setGamma({2.4, 2.4, 2.4, 1});
        curve->setOffset({0.055, 0.055, 0.055, 0});
        group->appendTransform(curve);
    } else if (space.gamma != linear) {
        const auto curve = ocio::ExponentTransform::Create();
        curve->setValue({space.gamma, space.gamma, space.gamma, 1});
        curve->setNegativeStyle(ocio::NEGATIVE_PASS_THRU);
        group->appendTransform(curve);
    }
    if (space.primaries != rec709) {
        const std::array<double, 9> m = matrix_to_rec709(space.primaries);
        const auto matrix = ocio::MatrixTransform::Create();
        matrix->setMatrix(std::array<double, 16>{m[0], m[1], m[2], 0, m[3], m[4], m[5], 0, m[6],
                                                 m[7], m[8], 0, 0, 0, 0, 1}
                              .data());
        group->appendTransform(matrix);
    }
    return group;
}

}  // namespace

ocio::ConstConfigRcPtr fallback_config() {
    const ocio::ConfigRcPtr config = ocio::Config::Create();
    for (const Space& space : spaces) {
        const std::vector<std::string> names = split(space.names, '|');
        const ocio::ColorSpaceRcPtr made = ocio::ColorSpace::Create();
        made->setName(names[0].c_str());
        for (const std::string& alias : std::span(names).subspan(1)) {
            made->addAlias(alias.c_str());
        }
        made->setTransform(to_reference(space), ocio::COLORSPACE_DIR_TO_REFERENCE);
        config->addColorSpace(made);
    }
    config->setRole("aces_interchange", "ACES2065-1");
    config->setRole("scene_linear", "ACEScg");
    return config;
}

}  // namespace texkiln
