// Turns a stream of tiles into the tiles of every mip level.
//
// A tile gives three levels below its own. The third is a sixty-fourth of its size, and goes back
// to the host, where it is gathered into tiles of its own that give the next three. A volume's
// slices must be blended, so there the first level goes back.
#pragma once

#include "host/bake/writers/mip_levels.h"

namespace texkiln {

/// Tiles of levels that follow one another, all of one face or slice. Some may be empty.
struct LevelTiles {
    int first_level, image;
    std::vector<Tile> tiles;
};

class MipChain {
public:
    /// It is as a TileConsumer, but may change the tiles of any level but 0.
    using Sink = std::function<Commit(const LevelTiles& levels)>;

    MipChain(const ImageSpec& spec, std::function<Sink(Queue&)> make_sink)
        : spec_(spec), make_sink_(std::move(make_sink)) {}

    /// `side` is for an image with no mip levels.
    TileShape tile_shape(int side) const {
        return spec_.mipmap ? TileShape{mip_tile_side, mip_halo(spec_, 0)} : TileShape{side};
    }
    void start_image(int image);
    TileConsumer make_consumer(Queue& queue);

private:
    class Step;

    /// A level that comes back to the host.
    struct SmallLevel {
        std::optional<MipBand> band;
        std::optional<MipSlices> slices;
        std::unique_ptr<Queue> queue;
        std::shared_ptr<Step> step;
    };

    void gather(int level, int image, const Tile& part);

    const ImageSpec& spec_;
    std::function<Sink(Queue&)> make_sink_;
    int image_ = 0;
    std::map<int, SmallLevel> small_levels_;
};

}  // namespace texkiln
