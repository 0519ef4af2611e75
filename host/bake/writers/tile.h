// How tiles pass from a backend to what uses them.
#pragma once

#include <functional>

#include "kernels/driver/queue.h"

namespace texkiln {

/// How an image must be cut up for whatever takes its tiles.
struct TileShape {
    /// Tiles are this high, and a multiple of it wide, except at the image's edges.
    int side;
    /// A tile's planes also hold so many texels to its right and below it, within the image.
    Vec2<int> halo{0, 0};
    /// One consumer gets all of the tiles in a row, from left to right.
    bool keeps_rows = false;
    /// A tile that is as wide as the image may also be several times as high.
    bool may_stack = false;
};

/// The part of a tile's work that must happen in reading order, one tile at a time.
using Commit = std::function<void()>;

/// Takes tiles in one queue's memory, and does what can be done in parallel with others. Its
/// commits may be dropped and their tiles made again, so only a commit may have an effect. Each
/// commit is run or dropped before the next tile comes, unless rows are kept and that tile is in
/// the same row.
using TileConsumer = std::function<Commit(const Tile& tile)>;

/// A consumer that calls `encode` on a new object of its own.
template <class Encoder, class Consumer = TileConsumer, class... Arguments>
Consumer make_consumer(Arguments&&... arguments) {
    return std::bind_front(&Encoder::encode,
                           std::make_shared<Encoder>(std::forward<Arguments>(arguments)...));
}

}  // namespace texkiln
