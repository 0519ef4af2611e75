// Finds a colour space by its name, and has OpenColorIO convert from it or to it.
#include "host/assets/ocio/ocio.h"

#include <algorithm>
#include <cstdlib>

#include "host/assets/ocio/modules/fallback_config.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// The user's config, the library's own if it has one, and ours.
std::vector<ocio::ConstConfigRcPtr> configs() {
    static const std::vector built_in = [] {
        ocio::SetLoggingLevel(ocio::LOGGING_LEVEL_NONE);
        std::vector found{fallback_config()};
        if (ocio::GetVersionHex() >= 0x02020000) {
            found.insert(found.begin(), ocio::Config::CreateFromFile("ocio://default"));
        }
        return found;
    }();
    std::vector all = built_in;
    if (const char* const path = std::getenv("OCIO"); path != nullptr && *path != '\0') {
        all.insert(all.begin(), ocio::Config::CreateFromFile(path));
    }
    return all;
}

/// Configs differ in what they call linear Rec. 709, and some have only ACES's interchange space.
ocio::ConstProcessorRcPtr to_rec709(const ocio::ConstConfigRcPtr& config, const char* name) {
    for (const char* const ours :
         {"lin_rec709_scene", "lin_rec709", "lin_srgb", "Linear Rec.709 (sRGB)", "Linear Rec.709",
          "Utility - Linear - sRGB"}) {
        if (config->getColorSpace(ours)) {
            return config->getProcessor(name, ours);
        }
    }
    if (config->hasRole("aces_interchange")) {
        return ocio::Config::GetProcessorFromConfigs(
            config, name, "aces_interchange", configs().back(), "lin_rec709", "aces_interchange");
    }
    return config->getProcessor(name, "scene_linear");
}

struct Found {
    ocio::ConstConfigRcPtr config;
    ocio::ConstColorSpaceRcPtr space;
    ocio::ConstProcessorRcPtr to_linear;
};

Found find_space(const std::string& name) {
    std::vector<std::string> known;
    for (const ocio::ConstConfigRcPtr& config : configs()) {
        if (const ocio::ConstColorSpaceRcPtr space = config->getColorSpace(name.c_str())) {
            return {config, space, to_rec709(config, space->getName())};
        }
        for (int i = 0; i < config->getNumColorSpaces(); ++i) {
            known.emplace_back(config->getColorSpaceNameByIndex(i));
        }
    }
    throw InputError(unknown_name("colour space", name, known));
}

std::function<void(std::span<float>)> applier(const ocio::ConstProcessorRcPtr& processor) {
    return [exact = processor->getOptimizedCPUProcessor(ocio::OPTIMIZATION_LOSSLESS)](
               std::span<float> rgb) {
        ocio::PackedImageDesc row(rgb.data(), std::ssize(rgb) / 3, 1, 3);
        exact->apply(row);
    };
}

ColorEncoding::Step step_of(const Found& found, const ocio::ConstTransformRcPtr& transform) {
    const ocio::ConstProcessorRcPtr alone = found.config->getProcessor(transform);
    if (!alone->hasChannelCrosstalk() &&
        transform->getTransformType() != ocio::TRANSFORM_TYPE_MATRIX) {
        return {.curve = applier(alone)};
    }
    const auto matrix = ocio::DynamicPtrCast<const ocio::MatrixTransform>(transform);
    if (!matrix || matrix->getDirection() != ocio::TRANSFORM_DIR_FORWARD) {
        throw InputError("texkiln cannot write " + quote(found.space->getName()) +
                         ", which needs more than matrices and a curve for each channel");
    }
    std::array<double, 16> m{};
    std::array<double, 4> offset{};
    matrix->getMatrix(m.data());
    matrix->getOffset(offset.data());
    return {
        {m[0], m[1], m[2], offset[0], m[4], m[5], m[6], offset[1], m[8], m[9], m[10], offset[2]}};
}

[[noreturn]] void refuse(const ocio::Exception& error) {
    throw InputError("OpenColorIO: " + printable(error.what()));
}

}  // namespace

void texkiln_ocio_read(const std::string& name, std::span<float> texels, int channels) try {
    const auto convert = applier(find_space(name).to_linear);
    const size_t step = channels < 3 ? 0 : 1;
    const size_t piece = size_t{4096} * channels;
    std::vector<float> rgb;
    for (size_t start = 0; start < texels.size(); start += piece) {
        const std::span part = texels.subspan(start, std::min(piece, texels.size() - start));
        rgb.clear();
        for (size_t first = 0; first < part.size(); first += channels) {
            rgb.insert(rgb.end(), {part[first], part[first + step], part[first + 2 * step]});
        }
        convert(rgb);
        for (size_t texel = 0; texel < rgb.size() / 3; ++texel) {
            std::copy_n(&rgb[3 * texel + 1 - step], 1 + 2 * step, &part[texel * channels]);
        }
    }
} catch (const ocio::Exception& error) {
    refuse(error);
}

void texkiln_ocio_write(const std::string& name, ColorEncoding& encoding) try {
    const Found found = find_space(name);
    const ocio::GroupTransformRcPtr group =
        found.config
            ->getProcessor(found.to_linear->createGroupTransform(), ocio::TRANSFORM_DIR_INVERSE)
            ->getOptimizedProcessor(ocio::OPTIMIZATION_LOSSLESS)
            ->createGroupTransform();
    for (int i = 0; i < group->getNumTransforms(); ++i) {
        encoding.steps.push_back(step_of(found, group->getTransform(i)));
    }
    encoding.interop_id = found.space->getName();
    for (size_t i = found.space->getNumAliases(); i-- > 0;) {
        const std::string alias = found.space->getAlias(i);
        encoding.interop_id =
            alias.ends_with("_scene") || alias == "data" ? alias : encoding.interop_id;
    }
} catch (const ocio::Exception& error) {
    refuse(error);
}

}  // namespace texkiln
