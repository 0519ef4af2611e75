// Makes each mip level from the one above, with an exact box filter, for odd sizes too.
#pragma once

#include "kernels/math/normal_map.h"
#include "kernels/team.h"
#include "kernels/tile.h"

namespace texkiln {

/// A side's length at a mip level, rounding down.
TK_FN int level_size(int size, int level) { return greatest(size >> level, 1); }

/// The texels that one texel of the next level covers, and each one's share.
struct Footprint {
    int first, count;
    std::array<float, 3> weights;

    TK_FN Footprint(int index, int size)
        : first(2 * index), count(size == 1 ? 1 : 2 + size % 2), weights{1, 0, 0} {
        const int half = size / 2;
        const auto share = [&](int parts) TK_INLINE {
            return static_cast<float>(parts) / static_cast<float>(size);
        };
        if (count == 2) {
            weights = {0.5f, 0.5f, 0};
        } else if (count == 3) {
            weights = {share(half - index), share(half), share(index + 1)};
        }
    }

    TK_FN int last() const { return first + count - 1; }

    /// The weighted sum of `value(i)` over the texels.
    template <class Value>
    TK_FN float sum(Value value) const {
        float total = 0;
        for (int i = 0; i < 3; ++i) {
            total += i < count ? value(first + i) * weights[i] : 0;
        }
        return total;
    }
};

/// An item is one channel's row of the smaller level. The tiles hold floats, and start at the same
/// place in the image.
struct ReduceMipLevel {
    Tile from, to;
    Vec2<int> size;  ///< The size of the whole of the larger level.
    int channels;
    /// The channel of `from` that weights each texel, or -1. It goes down the levels after the
    /// others. One other channel may be spared from it.
    int weights, unweighted;

    TK_FN int items() const { return (channels + (weights >= 0 ? 1 : 0)) * to.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int item) const {
        const int channel = item / to.rect.height;
        const int y = item - channel * to.rect.height;
        const int source = channel == channels ? weights : channel;
        const bool is_weighted = weights >= 0 && channel != channels && channel != unweighted;
        auto* const row = to.row<float>(channel, y);
        if (!is_weighted && size.x % 2 == 0 && size.y % 2 == 0) {
            reduce_evenly(team, from.row<float>(source, 2 * y), from.row<float>(source, 2 * y + 1),
                          row);
            return;
        }
        const Footprint down(to.rect.y + y, size.y);
        for (int x = team.rank(); x < to.rect.width; x += Team::size) {
            const Footprint across(to.rect.x + x, size.x);
            const auto mean = [&](auto value) TK_INLINE {
                return down.sum([&](int j) TK_INLINE {
                    return across.sum([&](int i) TK_INLINE { return value(i, j); });
                });
            };
            const auto own = [&](int i, int j) TK_INLINE { return at(source, i, j); };
            const auto weight = [&](int i, int j) TK_INLINE { return at(weights, i, j); };
            const auto product = [&](int i, int j) TK_INLINE { return own(i, j) * weight(i, j); };
            // Where nothing has weight, all that lies under a texel is the background.
            const float total = is_weighted ? mean(weight) : 0;
            row[x] = canonical(!is_weighted ? mean(own)
                               : total > 0  ? mean(product) / total
                                            : own(across.first, down.first));
        }
    }

private:
    TK_FN float at(int channel, int x, int y) const {
        return from.row<float>(channel, y - from.rect.y)[x - from.rect.x];
    }

    /// The same sums, in a form that vectorises.
    template <class Team>
    TK_FN void reduce_evenly(Team team, const float* __restrict upper,
                             const float* __restrict lower, float* __restrict row) const {
        for (ptrdiff_t x = team.rank(); x < to.rect.width; x += Team::size) {
            row[x] = canonical(0 + (upper[2 * x] * 0.5f + upper[2 * x + 1] * 0.5f) * 0.5f +
                               (lower[2 * x] * 0.5f + lower[2 * x + 1] * 0.5f) * 0.5f);
        }
    }
};

/// For the normal map in a tile's first three channels. An item is a row.
struct Renormalise {
    Tile tile;

    TK_FN int items() const { return tile.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        for_each_vector(team, tile.rect.width, [&](int x) TK_INLINE {
            const auto place = [&](int channel)
                                   TK_INLINE { return tile.row<float>(channel, y) + x; };
            const Vec3<F> normal = renormalised(
                Vec3<F>{load_lanes<F>(place(0)), load_lanes<F>(place(1)), load_lanes<F>(place(2))});
            store(canonical(normal.x), place(0));
            store(canonical(normal.y), place(1));
            store(canonical(normal.z), place(2));
        });
    }
};

}  // namespace texkiln
