// The images, shaders and skeletons that nodes use, kept from one frame to the next.
#include "host/lower/assets.h"

#include <mutex>

#include "host/assets/image/color_space.h"
#include "host/assets/patterns/skeleton.h"
#include "host/support/input_file.h"

namespace texkiln {
namespace {

class ImageTexels final : public TexelSource {
public:
    ImageTexels(std::shared_ptr<const LoadedImage> image, bool decodes, bool has_levels)
        : image_(std::move(image)), decodes_(decodes), has_levels_(has_levels) {}

    std::span<const float> texels() const override {
        if (!decodes_ && !has_levels_) {
            return image_->texels;
        }
        const std::scoped_lock lock(mutex_);
        if (own_.empty()) {
            own_.reserve(image_->texels.size() * (has_levels_ ? 2 : 1));
            own_.assign(image_->texels.begin(), image_->texels.end());
            if (decodes_) {
                to_linear_rec709({ColorTag::Curve::srgb}, own_, image_->channels);
            }
            if (has_levels_) {
                append_mip_levels(own_, image_->width, image_->height, image_->channels);
            }
        }
        return own_;
    }

private:
    std::shared_ptr<const LoadedImage> image_;
    bool decodes_, has_levels_;
    mutable std::mutex mutex_;
    mutable std::vector<float> own_;
};

std::shared_ptr<const LoadedImage> fingerprinted(Picture picture) {
    const uint64_t print = fingerprint(picture.texels.data(), picture.texels.size() * sizeof(float),
                                       static_cast<uint64_t>(picture.width) * 4 + picture.channels);
    return std::make_shared<LoadedImage>(LoadedImage{std::move(picture), print});
}

}  // namespace

std::shared_ptr<const LoadedImage> Assets::image(const PictureChoice& choice) {
    if (images_.contains(choice)) {
        return images_[choice];
    }
    Picture picture;
    if (!is_lent(choice.path)) {
        files.insert(choice.path);
        picture = load_picture(choice, values_held_);
    } else if (choice.colorspace == PictureChoice::ColorSpace::srgb) {
        picture = static_cast<const Picture&>(*lent_[choice.path.lexically_normal()]);
        to_linear_rec709({ColorTag::Curve::srgb}, picture.texels, picture.channels);
    } else {
        return lent_[choice.path.lexically_normal()];
    }
    values_held_ += static_cast<double>(picture.texels.size());
    return images_[choice] = fingerprinted(std::move(picture));
}

void Assets::lend(const std::filesystem::path& path, Picture picture) {
    lent_[path.lexically_normal()] = fingerprinted(std::move(picture));
}

std::shared_ptr<const TexelSource> Assets::texels(const std::shared_ptr<const LoadedImage>& image,
                                                  bool decodes, bool has_levels) {
    std::shared_ptr<const TexelSource>& source = texels_[{image.get(), decodes, has_levels}];
    return source ? source : source = std::make_shared<ImageTexels>(image, decodes, has_levels);
}

std::shared_ptr<const osl::Shader> Assets::shader(const osl::ShaderChoice& choice) {
    std::shared_ptr<const osl::Shader>& shader = shaders_[choice];
    if (!shader) {
        shader = osl::read_shader(choice);
        for (const osl::SourceFile& file : shader->files) {
            if (!file.path.empty()) {
                files.insert(file.path);
            }
        }
    }
    return shader;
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

}  // namespace texkiln
