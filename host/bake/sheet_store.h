// Computes the sheets that filters read, a block at a time and only as they are asked for.
//
// No block is computed for a tile alone, so tiles share their halos. Blocks that the cache has let
// go are computed again, so memory does not grow with the image.
#pragma once

#include <atomic>
#include <functional>

#include "host/bake/block_cache.h"
#include "host/bake/stage_plan.h"
#include "kernels/backend.h"

namespace texkiln {

class SheetStore {
public:
    using Room = std::function<float*(std::span<const Sheet> shapes)>;

    SheetStore(const Backend& backend, std::shared_ptr<const StagePlan> plan);

    /// Fills the room with what some of the image's texels read. Threads may do so at once. Gives
    /// the work that this took of a GPU.
    DeviceWork supply(const Rect& texels, const Room& room);

private:
    /// Some cells along one axis, all from one block.
    struct Run {
        int to;  ///< In the sheet that is being filled.
        int block, from, length;
    };

    /// What it takes to fill one sheet.
    struct Order {
        Sheet shape;
        std::vector<Run> columns, rows;
    };

    struct Inputs {
        std::vector<Order> orders;
        std::map<BlockCache::Key, BlockCache::Block> blocks;
    };

    struct Worker {
        std::unique_ptr<Engine> engine;
        int side = 0;     ///< Of its blocks.
        double cost = 1;  ///< Of a cell, in those of the finest stages that it comes from.
        std::vector<std::unique_ptr<Evaluator>> idle = {};
    };

    Order order(const SheetRead& read, const Rect& cells) const;
    Inputs gather(const Stage& reader, const Rect& cells, DeviceWork& work);
    void fill(const Inputs& inputs, const Room& room) const;
    BlockCache::Block fetch(const BlockCache::Key& key, bool waits, DeviceWork& work);
    BlockCache::Block compute(const BlockCache::Key& key, const Inputs& inputs, DeviceWork& work);
    Rect cells_of(const BlockCache::Key& key) const;

    std::shared_ptr<const StagePlan> plan_;
    std::vector<Worker> workers_;
    std::mutex mutex_;  ///< For the idle evaluators.
    BlockCache cache_;
    std::atomic<unsigned> turn_ = 0;
};

/// An engine for the plan's image, which computes the earlier stages on the same backend.
std::unique_ptr<Engine> load_stages(const Backend& backend,
                                    const std::shared_ptr<const StagePlan>& plan);

}  // namespace texkiln
