// The images, drawings, shaders and skeletons that nodes use, kept from one frame to the next.
#pragma once

#include <map>
#include <memory>
#include <set>

#include "host/assets/image/picture.h"
#include "host/assets/outlines/outline_index.h"
#include "host/frontends/osl/shader.h"
#include "kernels/patterns/branches.h"
#include "kernels/patterns/image.h"

namespace texkiln {

struct LoadedImage : Picture {
    uint64_t fingerprint;
    bool has_clear_texels;   ///< Some alpha is below 1.
    bool may_be_normal_map;  ///< No texel would point into the surface.
};

/// What is done to an image's texels before a kernel filters them.
struct TexelForm {
    /// Colour is multiplied by `alpha + (1 - alpha) * hidden_weight`, so none is lost outright.
    static constexpr float hidden_weight = 0x1p-16f;

    ColorTag decoding{ColorTag::Curve::linear};
    bool is_weighted = false;
    bool has_levels = false;

    auto operator<=>(const TexelForm&) const = default;
};

struct LoadedDrawing {
    OutlineIndex index;
    uint64_t fingerprint;
    std::vector<std::string> warnings;
};

class Assets {
public:
    std::shared_ptr<const LoadedImage> image(const PictureChoice& choice);
    /// Makes a picture stand for a file, which is then never read.
    void lend(const std::filesystem::path& path, Picture picture);
    bool is_lent(const std::filesystem::path& path) const {
        return lent_.contains(path.lexically_normal());
    }

    const std::map<int, std::filesystem::path>& udim_tiles(const std::filesystem::path& pattern);

    std::shared_ptr<const TexelSource> texels(const std::shared_ptr<const LoadedImage>& image,
                                              const TexelForm& form);
    std::shared_ptr<const std::vector<Internode>> skeleton(const Branches::Growth& growth);
    std::shared_ptr<const LoadedDrawing> drawing(const DrawingChoice& choice);
    std::shared_ptr<const osl::Shader> shader(const osl::ShaderChoice& choice);
    /// Reads compiled shaders side by side, for `shader` to give. It is `shader` that reports
    /// errors.
    void read_ahead(const std::set<osl::ShaderChoice>& choices);

    /// Every file that has been read.
    std::set<std::filesystem::path> files;

private:
    using GrowthKey = std::array<uint32_t, sizeof(Branches::Growth) / sizeof(uint32_t)>;

    std::map<PictureChoice, std::shared_ptr<const LoadedImage>> images_;
    std::map<std::filesystem::path, std::shared_ptr<const LoadedImage>> lent_;
    std::map<std::filesystem::path, std::map<int, std::filesystem::path>> udim_tiles_;
    std::map<std::pair<const LoadedImage*, TexelForm>, std::shared_ptr<const TexelSource>> texels_;
    std::map<GrowthKey, std::shared_ptr<const std::vector<Internode>>> skeletons_;
    std::map<osl::ShaderChoice, std::shared_ptr<const osl::Shader>> shaders_;
    std::map<DrawingChoice, std::shared_ptr<const LoadedDrawing>> drawings_;
    double values_held_ = 0;
};

}  // namespace texkiln
