// Turns a stream of tiles into the tiles of every mip level.
#include "host/bake/writers/mip_chain.h"

#include "kernels/backend.h"

namespace texkiln {

/// Takes the tiles of one level.
class MipChain::Step {
public:
    Step(MipChain& chain, int level, Queue& queue)
        : chain_(chain),
          level_(level),
          steps_(chain.spec_.slices > 0 ? 1 : mip_steps),
          reducer_(chain.spec_, level, steps_, queue),
          sink_(chain.make_sink_(queue)),
          smallest_(queue) {}

    Commit take(int image, const Tile& tile) {
        LevelTiles levels{level_, image, reducer_.reduce(tile)};
        std::optional<Tile> smallest;
        if (std::ssize(levels.tiles) > steps_) {
            smallest = download(levels.tiles.back());
            levels.tiles.pop_back();
        }
        return [this, image, smallest, commit = sink_(levels)] {
            commit();
            if (smallest) {
                chain_.gather(level_ + steps_, image, *smallest);
            }
        };
    }

private:
    std::optional<Tile> download(Tile tile) {
        if (tile.rect.plane_size() == 0) {
            return std::nullopt;
        }
        tile.values = smallest_.download(
            tile.values, tile.plane_size * mip_planes(chain_.spec_) * sizeof(float));
        return tile;
    }

    MipChain& chain_;
    int level_, steps_;
    MipReducer reducer_;
    Sink sink_;
    Buffer<std::byte> smallest_;
};

void MipChain::start_image(int image) {
    image_ = image;
    if (spec_.slices == 0) {
        small_levels_.clear();
    }
}

TileConsumer MipChain::make_consumer(Queue& queue) {
    return [this, step = std::make_shared<Step>(*this, 0, queue)](const Tile& tile) {
        return step->take(image_, tile);
    };
}

void MipChain::gather(int level, int image, const Tile& part) {
    SmallLevel& own = small_levels_[level];
    if (!own.queue) {
        own.queue = open_cpu_backend()->make_queue();
        own.step = std::make_shared<Step>(*this, level, *own.queue);
        if (spec_.slices > 0) {
            own.slices.emplace(spec_, level);
        } else {
            own.band.emplace(spec_, level);
        }
    }
    const auto take = [&](int which, const Tile& tile) { own.step->take(which, tile)(); };
    if (own.slices) {
        own.slices->add(image, part, take);
    } else if (own.band) {
        own.band->add(part, std::bind_front(take, image));
    }
}

}  // namespace texkiln
