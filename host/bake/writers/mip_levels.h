// Makes the mip levels under a tile, where the tile is.
//
// A tile gives three levels below its own. The third is a sixty-fourth of its size, and goes back
// to the host, where it is gathered into tiles of its own that give the next three.
#pragma once

#include <deque>

#include "host/bake/writers/writer.h"

namespace texkiln {

inline constexpr int mip_tile_side = 256;
inline constexpr int mip_steps = 3;

/// With an odd size, a footprint reaches into the next tile.
Vec2<int> mip_halo(const ImageSpec& spec, int level);

class MipReducer {
public:
    /// For tiles of the level `first`, of an image with `levels` in all.
    MipReducer(const ImageSpec& spec, int first, int levels, Queue& queue);

    /// The channels of the levels that it makes. Any weights come last.
    int channels() const;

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
    MipBand(const ImageSpec& spec, int level, int channels);

    /// The part is in the host's memory. `take` gets each tile that it completes, with its halo.
    void add(const Tile& part, const std::function<void(const Tile&)>& take);

private:
    Tile rows(int count);

    int width_, height_, channels_, halo_;
    int capacity_;  ///< In rows.
    int top_ = 0;
    std::vector<float> values_;
};

}  // namespace texkiln
