// Makes a mip level look from afar as the full image does, where a plain mean would not.
#pragma once

#include "kernels/team.h"
#include "kernels/tile.h"

namespace texkiln {

/// Normals that spread scatter light as roughness does. The length of their mean gives that spread,
/// as the width of a von Mises-Fisher lobe (Han and others, 2007). An item is a row.
struct WidenRoughness {
    Tile roughness, normals;  ///< The normals are a map's values, not renormalised.
    bool is_smoothness;

    TK_FN int items() const { return roughness.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        for_each_vector(team, roughness.rect.width, [&](int x) TK_INLINE {
            const auto along = [&](int axis) TK_INLINE {
                return 2.0f * load_lanes<F>(normals.row<float>(axis, y) + x) - 1.0f;
            };
            const Vec3<F> mean{along(0), along(1), along(2)};
            // Rounding alone leaves a unit vector this much short.
            const F length2 = clamp(dot(mean, mean) + 1e-6f, 1e-6f, 1.0f);
            const F spread = 2.0f * (1.0f - length2) / (sqrt(length2) * (3.0f - length2));
            float* const place = roughness.row<float>(0, y) + x;
            const F stored = load_lanes<F>(place);
            const F own = is_smoothness ? 1.0f - stored : stored;
            const F widened = min(sqrt(sqrt(own * own * (own * own) + spread)), F(1.0f));
            store(select(spread > 0.0f, is_smoothness ? 1.0f - widened : widened, stored), place);
        });
    }
};

/// Adds a tile's first channel to a histogram. An item is a row.
struct CountAlphas {
    static constexpr int bins = 1024;

    Tile tile;
    uint32_t* counts;

    TK_FN int items() const { return tile.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (int x = team.rank(); x < tile.rect.width; x += Team::size) {
            const float place = clamp(tile.row<float>(0, y)[x] * bins, 0.0f, bins - 1.0f);
            team.atomic_add(counts[to_word(place)], 1);
        }
    }
};

/// Moves one alpha to a half, where engines cut, and leaves 0 and 1 alone. An item is a row.
struct KeepCoverage {
    Tile tile;
    float threshold;

    TK_FN int items() const { return tile.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int y) const {
        using F = typename Team::Lanes;
        for_each_vector(team, tile.rect.width, [&](int x) TK_INLINE {
            float* const place = tile.row<float>(0, y) + x;
            const F alpha = load_lanes<F>(place);
            store(canonical(select(alpha < threshold, alpha * (0.5f / threshold),
                                   1.0f - (1.0f - alpha) * (0.5f / (1 - threshold)))),
                  place);
        });
    }
};

}  // namespace texkiln
