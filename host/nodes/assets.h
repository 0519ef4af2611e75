// The images and skeletons that nodes use, kept from one frame to the next.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <vector>

#include "kernels/patterns/branches.h"
#include "kernels/patterns/image.h"

namespace texkiln {

struct LoadedImage {
    int width, height, channels;
    std::vector<float> texels;
    uint64_t fingerprint;
};

class Assets {
public:
    /// Relative paths start at `folder`.
    explicit Assets(std::filesystem::path folder) : folder_(std::move(folder)) {}

    std::shared_ptr<const LoadedImage> image(const std::string& path, Image::ColorSpace colorspace);
    std::shared_ptr<const std::vector<Internode>> skeleton(const Branches::Growth& growth);

    /// Every file that has been read.
    std::vector<std::filesystem::path> files() const;

private:
    using GrowthKey = std::array<uint32_t, sizeof(Branches::Growth) / sizeof(uint32_t)>;

    std::filesystem::path folder_;
    std::map<std::pair<std::filesystem::path, Image::ColorSpace>,
             std::shared_ptr<const LoadedImage>>
        images_;
    std::map<GrowthKey, std::shared_ptr<const std::vector<Internode>>> skeletons_;
    double values_held_ = 0;
};

}  // namespace texkiln
