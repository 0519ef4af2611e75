// The images, shaders and skeletons that nodes use, kept from one frame to the next.
#include "host/lower/assets.h"

#include <mutex>

#include "host/assets/image/color_space.h"
#include "host/assets/image/udim_files.h"
#include "host/assets/patterns/skeleton.h"
#include "host/frontends/shaders.h"
#include "host/support/file_watch.h"
#include "host/support/input_file.h"
#include "host/support/system/module.h"
#include "host/support/workers.h"

namespace texkiln {
namespace {

class ImageTexels final : public TexelSource {
public:
    ImageTexels(std::shared_ptr<const LoadedImage> image, TexelForm form)
        : image_(std::move(image)), form_(std::move(form)) {}

    std::span<const float> texels() const override {
        if (!form_.decoding.changes_numbers() && !form_.is_weighted && !form_.has_levels) {
            return image_->texels;
        }
        const std::scoped_lock lock(mutex_);
        if (own_.empty()) {
            own_.reserve(image_->texels.size() * (form_.has_levels ? 2 : 1));
            own_.assign(image_->texels.begin(), image_->texels.end());
            if (form_.decoding.changes_numbers()) {
                to_linear_rec709(form_.decoding, own_, image_->channels);
            }
            if (form_.is_weighted) {
                weigh_by_alpha();
            }
            if (form_.has_levels) {
                append_mip_levels(own_, image_->width, image_->height, image_->channels);
            }
        }
        return own_;
    }

private:
    void weigh_by_alpha() const {
        for (size_t first = 0; first < own_.size(); first += image_->channels) {
            const float alpha = own_[first + image_->channels - 1];
            for (float& value : std::span(own_).subspan(first, image_->channels - 1)) {
                value *= alpha + (1 - alpha) * TexelForm::hidden_weight;
            }
        }
    }

    std::shared_ptr<const LoadedImage> image_;
    TexelForm form_;
    mutable std::mutex mutex_;
    mutable std::vector<float> own_;
};

bool has_value_below(const Picture& picture, int channel, float limit) {
    for (size_t i = channel; i < picture.texels.size(); i += picture.channels) {
        if (picture.texels[i] < limit) {
            return true;
        }
    }
    return false;
}

std::shared_ptr<const LoadedImage> fingerprinted(Picture picture) {
    const uint64_t print = fingerprint(picture.texels.data(), picture.texels.size() * sizeof(float),
                                       static_cast<uint64_t>(picture.width) * 4 + picture.channels);
    const bool has_clear =
        picture.channels % 2 == 0 && has_value_below(picture, picture.channels - 1, 1);
    const bool faces_out = picture.channels >= 3 && !has_value_below(picture, 2, 0.4f);
    return std::make_shared<LoadedImage>(
        LoadedImage{std::move(picture), print, has_clear, faces_out});
}

}  // namespace

std::shared_ptr<const LoadedImage> Assets::image(const PictureChoice& choice) {
    if (is_lent(choice.path)) {
        return lent_[choice.path.lexically_normal()];
    }
    if (!images_.contains(choice)) {
        files.insert(choice.path);
        std::shared_ptr<const LoadedImage> loaded =
            fingerprinted(load_picture(choice, values_held_));
        images_[choice] = std::move(loaded);
        values_held_ += static_cast<double>(images_[choice]->texels.size());
    }
    return images_[choice];
}

const std::map<int, std::filesystem::path>& Assets::udim_tiles(
    const std::filesystem::path& pattern) {
    if (!udim_tiles_.contains(pattern)) {
        udim_tiles_[pattern] = udim_files(pattern);
    }
    return udim_tiles_[pattern];
}

void Assets::lend(const std::filesystem::path& path, Picture picture) {
    lent_[path.lexically_normal()] = fingerprinted(std::move(picture));
}

std::shared_ptr<const TexelSource> Assets::texels(const std::shared_ptr<const LoadedImage>& image,
                                                  const TexelForm& form) {
    std::shared_ptr<const TexelSource>& source = texels_[{image.get(), form}];
    return source ? source : source = std::make_shared<ImageTexels>(image, form);
}

std::shared_ptr<const LoadedDrawing> Assets::drawing(const DrawingChoice& choice) {
    std::shared_ptr<const LoadedDrawing>& loaded = drawings_[choice];
    if (!loaded) {
        Drawing read;
        FileWatch::note(choice.file);
        module_function<DrawingReader>(
            "outlines", choice.is_text ? "texkiln_set_text" : "texkiln_read_svg")(choice, read);
        files.insert(read.file);
        loaded = std::make_shared<LoadedDrawing>(
            LoadedDrawing{OutlineIndex(read), read.fingerprint, read.warnings});
    }
    return loaded;
}

std::shared_ptr<const osl::Shader> Assets::shader(const osl::ShaderChoice& choice) {
    std::shared_ptr<const osl::Shader>& shader = shaders_[choice];
    if (!shader) {
        shader = read_any_shader(choice);
        for (const osl::SourceFile& file : shader->files) {
            if (!file.path.empty()) {
                files.insert(file.path);
            }
        }
    }
    return shader;
}

void Assets::read_ahead(const std::set<osl::ShaderChoice>& choices) {
    std::vector<std::pair<const osl::ShaderChoice*, std::shared_ptr<const osl::Shader>*>> wanted;
    for (const osl::ShaderChoice& choice : choices) {
        if (!shaders_[choice]) {
            FileWatch::note(choice.path);
            files.insert(choice.path);
            wanted.emplace_back(&choice, &shaders_[choice]);
        }
    }
    parallel_for(wanted.size(), [&](size_t i) {
        try {
            *wanted[i].second = read_any_shader(*wanted[i].first);
        } catch (const InputError&) {
            return;
        }
    });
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
