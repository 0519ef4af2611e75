// Compares two image files, or two folders of them.
#include "host/products/compare/files.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/assets/image/reader.h"
#include "host/assets/image/srgb.h"
#include "host/bake/writers/writer.h"
#include "host/products/compare/comparison.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "kernels/backend.h"
#include "kernels/errors.h"

namespace texkiln {
namespace fs = std::filesystem;
namespace {

std::string label_of(const Subimage& image) {
    std::vector<std::string> parts;
    if (!image.part.empty()) {
        parts.push_back("part " + quote(image.part));
    }
    if (image.level_x != 0 || image.level_y != 0) {
        parts.push_back(image.level_x == image.level_y
                            ? fmt::format("level {}", image.level_x)
                            : fmt::format("level {},{}", image.level_x, image.level_y));
    }
    return join(parts);
}

std::string window_text(const Rect& window) {
    const bool offset = window.x != 0 || window.y != 0;
    return fmt::format("{}x{}", window.width, window.height) +
           (offset ? fmt::format(" at {},{}", window.x, window.y) : "");
}

int place_of(const std::vector<std::string>& names, const std::string& name) {
    return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
}

/// Streams a picture of the errors to a file that is kept only if it is published.
class Heatmap {
public:
    Heatmap(const fs::path& path, const Rect& window)
        : file_(path),
          writer_(open_writer(file_,
                              {FileFormat::png, window.width, window.height, {"R", "G", "B"}, 8})),
          height_(window.height),
          band_{0, 0, window.width, writer_->tile_shape().side},
          values_(3 * band_.plane_size()) {}

    void add_row(int y, std::span<const double> errors) {
        const int row = y % band_.height;
        for (int x = 0; x < std::ssize(errors); ++x) {
            const Vec3<float> heat = heat_color(errors[x]);
            values_[band_.index(0, x, row)] = heat.x;
            values_[band_.index(1, x, row)] = heat.y;
            values_[band_.index(2, x, row)] = heat.z;
        }
        if (row + 1 == band_.height || y + 1 == height_) {
            band_.y = y - row;
            const Tile tile{band_, ValueFormat::single,
                            reinterpret_cast<std::byte*>(values_.data())};
            encode_(tile.cropped(band_.width, row + 1))();
        }
    }

    void publish() {
        writer_->finish();
        file_.publish();
    }

private:
    AtomicFile file_;
    std::unique_ptr<ImageWriter> writer_;
    std::unique_ptr<Queue> queue_ = open_cpu_backend()->make_queue();
    TileConsumer encode_ = writer_->make_encoder(*queue_);
    int height_;
    Rect band_;
    std::vector<float> values_;
};

class FileComparer {
public:
    FileComparer(const fs::path& first, const fs::path& second, const CompareOptions& options,
                 Verdict& verdict)
        : readers_{open_image(first), open_image(second)}, options_(options), verdict_(verdict) {
        for (int side = 0; side < 2; ++side) {
            const bool is_grey = readers_[side]->subimages()[0].channels.size() < 3;
            is_decoded_[side] =
                readers_[side]->bits() != 0 && readers_[1 - side]->bits() == 0 &&
                readers_[side]->color_tag(0).checked(is_grey).curve == ColorTag::Curve::srgb;
        }
    }

    /// Gives the heatmap of the first subimage that differs, or else of the first.
    std::unique_ptr<Heatmap> run() {
        std::array<std::vector<std::string>, 2> labels;
        for (int side = 0; side < 2; ++side) {
            for (const Subimage& image : readers_[side]->subimages()) {
                labels[side].push_back(label_of(image));
            }
        }
        report_unmatched(labels, "");
        for (int index = 0; index < std::ssize(labels[0]); ++index) {
            const int other = place_of(labels[1], labels[0][index]);
            if (other < std::ssize(labels[1])) {
                compare_subimages({index, other}, labels[0][index]);
            }
        }
        read_to_the_end();
        return std::move(heatmap_);
    }

private:
    void report_unmatched(const std::array<std::vector<std::string>, 2>& names,
                          const std::string& kind) {
        for (int side = 0; side < 2; ++side) {
            std::vector<std::string> unmatched;
            for (const std::string& name : names[side]) {
                if (place_of(names[1 - side], name) == std::ssize(names[1 - side])) {
                    unmatched.push_back(name.empty() ? "an unnamed part" : name);
                }
            }
            if (!unmatched.empty()) {
                verdict_.add_mismatch(fmt::format(
                    "only the {} has {}{}", side == 0 ? "first" : "second", kind, join(unmatched)));
            }
        }
    }

    /// A file that is cut short is unreadable, even where a mismatch spared us its texels.
    void read_to_the_end() {
        for (int side = 0; side < 2 && !verdict_.problems.empty(); ++side) {
            for (int index = 0; index < std::ssize(readers_[side]->subimages()); ++index) {
                const Rect window = readers_[side]->subimages()[index].window;
                std::vector<double> row(window.width);
                readers_[side]->read_row(index, window.height - 1, 0, row.data());
            }
        }
    }

    /// Levels are compared with levels as stored. Against floats, sRGB is made linear first.
    void read(int side, int index, int y, int channel, double* row) {
        ImageReader& reader = *readers_[side];
        const Subimage& image = reader.subimages()[index];
        reader.read_row(index, y, channel, row);
        if (is_decoded_[side] && image.channels[channel] != "A") {
            std::transform(row, row + image.window.width, row,
                           [](double value) { return srgb_to_linear(static_cast<float>(value)); });
        }
    }

    void compare_subimages(std::array<int, 2> indices, const std::string& label) {
        const Subimage& first = readers_[0]->subimages()[indices[0]];
        const Subimage& second = readers_[1]->subimages()[indices[1]];
        const bool is_full_size = first.level_x == 0 && first.level_y == 0;
        if (is_full_size) {
            report_unmatched({first.channels, second.channels}, "the channels ");
        }
        if (is_full_size && window_text(first.window) == window_text(second.window) &&
            window_text(first.display) != window_text(second.display)) {
            verdict_.add_mismatch(fmt::format("the display windows differ: {} against {}",
                                              window_text(first.display),
                                              window_text(second.display)));
        }
        if (window_text(first.window) != window_text(second.window)) {
            if (is_full_size) {
                verdict_.add_mismatch(fmt::format("the sizes differ: {} against {}",
                                                  window_text(first.window),
                                                  window_text(second.window)));
            }
            return;
        }
        std::vector<std::string> shared = first.channels;
        std::erase_if(shared, [&](const std::string& name) {
            return place_of(second.channels, name) == std::ssize(second.channels);
        });
        if (!shared.empty()) {
            compare_texels(indices, shared, label);
        }
    }

    void compare_texels(std::array<int, 2> indices, const std::vector<std::string>& channels,
                        const std::string& label) {
        const Rect window = readers_[0]->subimages()[indices[0]].window;
        Comparison comparison(window.width, window.height, channels, options_.tolerance);
        std::unique_ptr<Heatmap> heatmap;
        if (!showing_difference_ && options_.previews) {
            const bool both_levels = readers_[0]->bits() != 0 && readers_[1]->bits() != 0;
            comparison.preview.emplace(window.width, window.height, channels, both_levels);
        }
        if (!showing_difference_ && !options_.heatmap.empty()) {
            heatmap = std::make_unique<Heatmap>(options_.heatmap, window);
        }
        for (int y = 0; y < window.height; ++y) {
            const auto errors = comparison.add_run(
                0, y, window.width, [&](int channel, double* first, double* second) {
                    for (int side = 0; side < 2; ++side) {
                        const int stored = place_of(
                            readers_[side]->subimages()[indices[side]].channels, channels[channel]);
                        read(side, indices[side], y, stored, side == 0 ? first : second);
                    }
                });
            if (heatmap) {
                heatmap->add_row(y, errors);
            }
        }
        ImageDifference& difference = comparison.difference;
        if (!showing_difference_ && (verdict_.images.empty() || difference.differing_texels > 0)) {
            showing_difference_ = difference.differing_texels > 0;
            heatmap_ = std::move(heatmap);
            verdict_.previews = comparison.preview ? comparison.preview->pngs() : verdict_.previews;
        }
        difference.label = label;
        for (ChannelDifference& channel : difference.channels) {
            channel.x += window.x;
            channel.y += window.y;
        }
        verdict_.add_image(std::move(difference), options_.tolerance);
    }

    std::array<std::unique_ptr<ImageReader>, 2> readers_;
    std::array<bool, 2> is_decoded_{};
    const CompareOptions& options_;
    Verdict& verdict_;
    std::unique_ptr<Heatmap> heatmap_;
    bool showing_difference_ = false;
};

Verdict compare_files(const std::string& name, const fs::path& first, const fs::path& second,
                      const CompareOptions& options, bool always_draw) {
    check_not_input(options.heatmap, first);
    check_not_input(options.heatmap, second);
    Verdict verdict{name, first.string(), second.string()};
    try {
        const std::unique_ptr<Heatmap> heatmap =
            FileComparer(first, second, options, verdict).run();
        if (heatmap && (always_draw || verdict.outcome != Verdict::Outcome::same)) {
            heatmap->publish();
        }
    } catch (const InputError& error) {
        return {
            name, first.string(), second.string(), Verdict::Outcome::unreadable, {error.what()}};
    }
    return verdict;
}

void list_images(const fs::path& folder, std::set<fs::path>& names) {
    reading(folder, [&] {
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
            if (!entry.is_directory() && has_image_extension(entry.path())) {
                names.insert(entry.path().lexically_relative(folder));
            }
        }
    });
}

std::vector<Verdict> compare_folders(const fs::path& first, const fs::path& second,
                                     const CompareOptions& options) {
    std::set<fs::path> names;
    list_images(first, names);
    list_images(second, names);
    if (names.empty()) {
        throw InputError("neither folder holds an image, so there is nothing to compare");
    }
    if (!options.heatmap.empty()) {
        fs::create_directories(options.heatmap);
    }
    std::vector<Verdict> verdicts;
    for (const fs::path& name : names) {
        if (!exists(first / name) || !exists(second / name)) {
            verdicts.push_back({name.string(), (first / name).string(), (second / name).string()});
            verdicts.back().add_mismatch("it is missing from " +
                                         quote((exists(first / name) ? second : first).string()));
            continue;
        }
        CompareOptions own = options;
        if (!own.heatmap.empty()) {
            own.heatmap /= replace_all(name.string(), "/", "_") + ".diff.png";
        }
        verdicts.push_back(compare_files(name.string(), first / name, second / name, own, false));
    }
    return verdicts;
}

}  // namespace

std::vector<Verdict> compare_paths(const fs::path& first, const fs::path& second,
                                   const CompareOptions& options) {
    std::error_code ignored;
    if (is_directory(first, ignored) && is_directory(second, ignored)) {
        return compare_folders(first, second, options);
    }
    if (!options.heatmap.empty() && lowercase(options.heatmap.extension().string()) != ".png") {
        throw InputError("--diff writes a PNG; end its name with .png");
    }
    return {compare_files(second.filename().string(), first, second, options, true)};
}

}  // namespace texkiln
