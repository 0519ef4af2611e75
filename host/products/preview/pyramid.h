// An image of N channels with its mip levels, to be sampled anywhere.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "host/support/workers.h"

namespace texkiln {

template <size_t N>
class Pyramid {
public:
    using Texel = std::array<float, N>;

    /// It repeats from left to right. A lat-long image ends at its top and its bottom.
    Pyramid(int width, int height, bool is_latlong) : is_latlong_(is_latlong) {
        levels_.push_back({width, height, std::vector<Texel>(static_cast<size_t>(width) * height)});
    }

    int width() const { return levels_[0].width; }
    int height() const { return levels_[0].height; }
    std::vector<Texel>& texels() { return levels_[0].texels; }

    /// Call this once the texels are filled in.
    void add_levels() {
        while (levels_.back().width > 1 && levels_.back().height > 1) {
            const Level& fine = levels_.back();
            Level coarse{fine.width / 2, fine.height / 2, {}};
            coarse.texels.resize(static_cast<size_t>(coarse.width) * coarse.height);
            parallel_for(coarse.height, [&](size_t y) {
                for (int x = 0; x < coarse.width; ++x) {
                    add(coarse.texels[y * coarse.width + x], fine,
                        (static_cast<float>(x) + 0.5f) / static_cast<float>(coarse.width),
                        (static_cast<float>(y) + 0.5f) / static_cast<float>(coarse.height), 1);
                }
            });
            levels_.push_back(std::move(coarse));
        }
    }

    /// The mean over about `footprint` texels each way, at u and v with v up.
    Texel sample(float u, float v, float footprint) const {
        const float level = std::min(footprint > 1 ? std::log2(footprint) : 0,
                                     static_cast<float>(levels_.size() - 1));
        const auto below = static_cast<size_t>(level);
        const float share = level - static_cast<float>(below);
        const float x = u - std::floor(u);
        const float y = is_latlong_ ? std::clamp(1 - v, 0.0f, 1.0f) : std::ceil(v) - v;
        Texel sum{};
        if (std::isfinite(x + y)) {
            add(sum, levels_[below], x, y, 1 - share);
            if (share > 0) {
                add(sum, levels_[below + 1], x, y, share);
            }
        }
        return sum;
    }

private:
    struct Level {
        int width, height;
        std::vector<Texel> texels;
    };

    /// x and y are from 0 to 1, and y runs down.
    void add(Texel& sum, const Level& level, float x, float y, float weight) const {
        const float across = x * static_cast<float>(level.width) + 0.5f;
        const float down = y * static_cast<float>(level.height) + 0.5f;
        const auto right = static_cast<int>(across);
        const auto lower = static_cast<int>(down);
        const float s = across - static_cast<float>(right);
        const float t = down - static_cast<float>(lower);
        const auto at = [&](int column, int row) -> const Texel& {
            const int last = level.height - 1;
            column = column < 0 ? level.width - 1 : column == level.width ? 0 : column;
            row = is_latlong_ ? std::clamp(row, 0, last) : row < 0 ? last : row > last ? 0 : row;
            return level.texels[static_cast<size_t>(row) * level.width + column];
        };
        const Texel a = at(right - 1, lower - 1);
        const Texel b = at(right, lower - 1);
        const Texel c = at(right - 1, lower);
        const Texel d = at(right, lower);
        for (size_t i = 0; i < N; ++i) {
            sum[i] +=
                weight * ((a[i] + (b[i] - a[i]) * s) * (1 - t) + (c[i] + (d[i] - c[i]) * s) * t);
        }
    }

    bool is_latlong_;
    std::vector<Level> levels_;
};

}  // namespace texkiln
