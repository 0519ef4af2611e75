// Makes the mip levels under a tile, where the tile is, and gathers the smallest into new tiles.
#include "host/bake/writers/mip_levels.h"

#include "kernels/encode/mip.h"

namespace texkiln {
namespace {

/// A tile's texels along one axis of one level.
struct Extent {
    int start, length;
    int needed;  ///< The length with the halo that the next level reads.
};

std::vector<Extent> extents(int start, int length, int size, int steps) {
    std::vector<Extent> levels(steps + 1);
    for (int step = steps; step >= 0; --step) {
        const int whole = level_size(size, step);
        const int first = start >> step;
        const int end = start + length == size ? whole : (start + length) >> step;
        levels[step] = {first, end - first, end - first};
        if (step < steps && levels[step + 1].needed > 0) {
            const Footprint last(levels[step + 1].start + levels[step + 1].needed - 1, whole);
            levels[step].needed = std::max(end, last.last() + 1) - first;
        }
    }
    return levels;
}

}  // namespace

Vec2<int> mip_halo(const ImageSpec& spec, int level) {
    constexpr int block = 1 << mip_steps;
    const auto along = [&](int size) {
        return level_size(size, level) % block == 0 ? 0 : block - 1;
    };
    return {along(spec.width), along(spec.height)};
}

MipReducer::MipReducer(const ImageSpec& spec, int first, int steps, Queue& queue)
    : spec_(spec),
      first_(first),
      steps_(std::min(steps, spec.level_count() - 1 - first)),
      queue_(queue) {
    for (int step = 0; step < steps_; ++step) {
        levels_.emplace_back(queue);
    }
}

std::vector<Tile> MipReducer::reduce(const Tile& tile) {
    const Rect& rect = tile.rect;
    const auto across = extents(rect.x, rect.width, level_size(spec_.width, first_), steps_);
    const auto down = extents(rect.y, rect.height, level_size(spec_.height, first_), steps_);
    const int own_channels = spec_.planes();
    std::vector<Tile> tiles{tile};
    for (int step = 1; step <= steps_; ++step) {
        const int above = first_ + step - 1;
        const Rect needed{across[step].start, down[step].start, across[step].needed,
                          down[step].needed};
        float* const values = levels_[step - 1].reserve(needed.plane_size() * mip_planes(spec_));
        const Tile made{needed, ValueFormat::single, reinterpret_cast<std::byte*>(values)};
        if (needed.plane_size() > 0) {
            const int weights =
                spec_.weight_channel < 0 || above == 0 ? spec_.weight_channel : own_channels;
            queue_.launch(
                ReduceMipLevel{tiles.back(),
                               made,
                               {level_size(spec_.width, above), level_size(spec_.height, above)},
                               own_channels,
                               weights,
                               spec_.unweighted_channel});
            for (const int channel : spec_.normal_maps) {
                queue_.launch(Renormalise{made.from_channel(channel)});
            }
        }
        tiles.push_back(made.cropped(across[step].length, down[step].length));
    }
    return tiles;
}

MipBand::MipBand(const ImageSpec& spec, int level)
    : width_(level_size(spec.width, level)),
      height_(level_size(spec.height, level)),
      channels_(mip_planes(spec)),
      halo_(mip_halo(spec, level).y),
      capacity_(std::min(mip_tile_side + (mip_tile_side >> mip_steps), height_)),
      values_(static_cast<size_t>(whole_patches(width_)) * capacity_ * channels_) {}

Tile MipBand::rows(int count) {
    return {{0, top_, width_, count},
            ValueFormat::single,
            reinterpret_cast<std::byte*>(values_.data()),
            whole_patches(width_),
            values_.size() / channels_};
}

void MipBand::add(const Tile& part, const std::function<void(const Tile&)>& take) {
    const auto copy = [&](const Tile& from, int first_row, int count, int x, int y) {
        for (int channel = 0; channel < channels_; ++channel) {
            for (int i = 0; i < count; ++i) {
                std::copy_n(from.row<float>(channel, first_row + i), from.rect.width,
                            rows(0).row<float>(channel, y + i) + x);
            }
        }
    };
    copy(part, 0, part.rect.height, part.rect.x, part.rect.y - top_);
    const int bottom = part.rect.y + part.rect.height;
    while (part.rect.x + part.rect.width == width_ && top_ < height_ &&
           bottom >= std::min(top_ + mip_tile_side + halo_, height_)) {
        take(rows(std::min(mip_tile_side, height_ - top_)));
        copy(rows(0), mip_tile_side, bottom - top_ - mip_tile_side, 0, 0);
        top_ += mip_tile_side;
    }
}

MipSlices::MipSlices(const ImageSpec& spec, int level)
    : spec_(spec),
      level_(level),
      whole_{0, 0, level_size(spec.width, level), level_size(spec.height, level)},
      values_(4 * whole_.plane_size() * mip_planes(spec)) {}

Tile MipSlices::held(int which) {
    return {whole_, ValueFormat::single,
            reinterpret_cast<std::byte*>(&values_[values_.size() / 4 * which])};
}

void MipSlices::blend(int first, int count, const std::array<float, 3>& shares) {
    const int weights = spec_.weight_channel >= 0 ? spec_.planes() : -1;
    for (int channel = 0; channel < mip_planes(spec_); ++channel) {
        const bool is_weighted =
            weights >= 0 && channel != weights && channel != spec_.unweighted_channel;
        for (size_t i = 0; i < whole_.plane_size(); ++i) {
            float sum = 0;
            float total = 0;
            for (int k = 0; k < count; ++k) {
                const Tile slice = held((first + k) % 3);
                const float share = shares[k] * (is_weighted ? slice.row<float>(weights, 0)[i] : 1);
                sum += share * slice.row<float>(channel, 0)[i];
                total += share;
            }
            held(3).row<float>(channel, 0)[i] = total > 0 ? sum / total : 0;
        }
    }
    for (const int channel : spec_.normal_maps) {
        for (int y = 0; y < whole_.height; ++y) {
            Renormalise{held(3).from_channel(channel)}.run(SingleThread<float>(), y);
        }
    }
}

void MipSlices::add(int slice, const Tile& part,
                    const std::function<void(int, const Tile&)>& take) {
    const Rect& rect = part.rect;
    for (int channel = 0; channel < mip_planes(spec_); ++channel) {
        for (int y = 0; y < rect.height; ++y) {
            std::copy_n(part.row<float>(channel, y), rect.width,
                        held(slice % 3).row<float>(channel, rect.y + y) + rect.x);
        }
    }
    const int smaller = std::max(slice - 1, 0) / 2;
    const Footprint footprint(smaller, level_size(spec_.slices, level_ - 1));
    if (rect.x + rect.width == whole_.width && rect.y + rect.height == whole_.height &&
        footprint.last() == slice) {
        blend(footprint.first, footprint.count, footprint.weights);
        take(smaller, held(3));
    }
}

}  // namespace texkiln
