// Makes the mip levels under a tile, where the tile is, and gathers the smallest into new tiles.
#pragma once

#include <deque>

#include "host/bake/writers/writer.h"

namespace texkiln {

inline constexpr int mip_tile_side = 256;
inline constexpr int mip_steps = 3;

/// With an odd size, a footprint reaches into the next tile.
Vec2<int> mip_halo(const ImageSpec& spec, int level);

/// The planes of a level below the first. Any weights come last.
inline int mip_planes(const ImageSpec& spec) {
    return spec.planes() + (spec.weight_channel >= 0 ? 1 : 0);
}

class MipReducer {
public:
    /// For tiles of the level `first`. It makes so many `steps` more, if there are that many.
    MipReducer(const ImageSpec& spec, int first, int steps, Queue& queue);

    /// The tile, which has its halo, and then its part of each further level. Some may be empty.
    std::vector<Tile> reduce(const Tile& tile);

private:
    const ImageSpec& spec_;
    int first_, steps_;
    Queue& queue_;
    std::deque<Buffer<float>> levels_;
};

/// Gathers the parts of one level, in reading order, into tiles that are as wide as the level.
class MipBand {
public:
    MipBand(const ImageSpec& spec, int level);

    /// The part is in the host's memory. `take` gets each tile that it completes, with its halo.
    void add(const Tile& part, const std::function<void(const Tile&)>& take);

private:
    Tile rows(int count);

    int width_, height_, channels_, halo_;
    int capacity_;  ///< In rows.
    int top_ = 0;
    std::vector<float> values_;
};

/// Gathers one level of a volume. Its parts are of the slices of the level above, made smaller.
class MipSlices {
public:
    MipSlices(const ImageSpec& spec, int level);

    /// The part is in the host's memory. `take` gets any slice that it completes, and its number.
    void add(int slice, const Tile& part, const std::function<void(int, const Tile&)>& take);

private:
    Tile held(int which);
    void blend(int first, int count, const std::array<float, 3>& shares);

    const ImageSpec& spec_;
    int level_;
    Rect whole_;
    std::vector<float> values_;  ///< The last three slices, and then their blend.
};

}  // namespace texkiln
