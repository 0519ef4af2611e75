// The images and skeletons that nodes use, kept from one frame to the next.
#include "host/nodes/assets.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/image/reader.h"
#include "host/image/srgb.h"
#include "host/nodes/skeleton.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// The file's channels that make up Y or RGB, and then A if it has one.
std::vector<int> pick_channels(const std::vector<std::string>& names,
                               const std::filesystem::path& path) {
    const auto place = [&](std::string_view name) {
        const auto found = std::find(names.begin(), names.end(), name);
        return found == names.end() ? -1 : static_cast<int>(found - names.begin());
    };
    std::vector<int> picked{place("R"), place("G"), place("B")};
    if (std::count(picked.begin(), picked.end(), -1) > 0) {
        picked = {names.size() == 1 ? 0 : place("Y")};
    }
    if (picked[0] < 0) {
        throw InputError(fmt::format("{} has neither R, G and B nor Y; its channels are {}",
                                     quote(path.string()), quote(join(names))));
    }
    if (place("A") >= 0) {
        picked.push_back(place("A"));
    }
    return picked;
}

LoadedImage load_image(const std::filesystem::path& path, Image::ColorSpace colorspace,
                       double held) {
    const std::unique_ptr<ImageReader> reader = open_image(path);
    const Subimage& subimage = reader->subimages().front();
    const std::vector<int> picked = pick_channels(subimage.channels, path);
    LoadedImage image{
        subimage.window.width, subimage.window.height, static_cast<int>(picked.size()), {}, 0};
    limits::check(quote(path.string()) + ": the input image size, in texels times channels,",
                  held + 1.0 * image.width * image.height * image.channels, limits::input_values);

    const bool decode = colorspace == Image::ColorSpace::srgb ||
                        (colorspace == Image::ColorSpace::automatic && reader->is_srgb());
    std::vector<double> row(image.width);
    for (int y = 0; y < image.height; ++y) {
        // Memory grows only as rows prove to be there, in case the header lies.
        const size_t start = image.texels.size();
        image.texels.resize(start + row.size() * image.channels);
        for (int channel = 0; channel < image.channels; ++channel) {
            reader->read_row(0, y, picked[channel], row.data());
            const bool is_alpha = image.channels % 2 == 0 && channel == image.channels - 1;
            for (size_t x = 0; x < row.size(); ++x) {
                const auto value = static_cast<float>(row[x]);
                image.texels[start + x * image.channels + channel] =
                    decode && !is_alpha ? srgb_to_linear(value) : value;
            }
        }
    }
    image.fingerprint = fingerprint(image.texels.data(), image.texels.size() * sizeof(float),
                                    static_cast<uint64_t>(image.width) * 4 + image.channels);
    return image;
}

}  // namespace

std::shared_ptr<const LoadedImage> Assets::image(const std::string& path,
                                                 Image::ColorSpace colorspace) {
    // A recipe written on Windows may use its separator.
    const auto key = std::pair(folder_ / replace_all(path, "\\", "/"), colorspace);
    if (!images_.contains(key)) {
        images_[key] =
            std::make_shared<LoadedImage>(load_image(key.first, colorspace, values_held_));
        values_held_ += static_cast<double>(images_[key]->texels.size());
    }
    return images_[key];
}

std::shared_ptr<const std::vector<Internode>> Assets::skeleton(const Branches::Growth& growth) {
    const auto key = std::bit_cast<GrowthKey>(growth);
    if (!skeletons_.contains(key)) {
        // An animated skeleton differs in every frame, so keep only those that are in use.
        constexpr size_t kept = 8;
        if (skeletons_.size() >= kept) {
            std::erase_if(skeletons_,
                          [](const auto& entry) { return entry.second.use_count() == 1; });
        }
        skeletons_[key] = std::make_shared<std::vector<Internode>>(grow_skeleton(growth));
    }
    return skeletons_[key];
}

std::vector<std::filesystem::path> Assets::files() const {
    std::vector<std::filesystem::path> paths;
    paths.reserve(images_.size());
    for (const auto& [key, image] : images_) {
        paths.push_back(key.first);
    }
    return paths;
}

}  // namespace texkiln
