// Computes the sheets that filters read, a block at a time and only as they are asked for.
//
// No block is computed for a tile alone, so tiles share their halos. Blocks that the cache has let
// go are computed again, so memory does not grow with the image.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "host/bake/block_cache.h"
#include "host/bake/block_pool.h"
#include "host/bake/stage_plan.h"
#include "host/bake/workspace.h"
#include "kernels/backend.h"

namespace texkiln {

/// The blocks stay in one backend's memory.
class SheetStore {
public:
    /// Runs a stage's program on a job that has all but its planes, and waits.
    using Evaluate = std::function<void(int stage, TileJob job, Workspace& workspace)>;

    struct Sheets {
        std::vector<Sheet> views;
        /// They are being copied from these, which must be held until the queue has been waited
        /// for.
        std::map<BlockCache::Key, BlockCache::Block> blocks;
        const float* planes = nullptr;  ///< If a stage shares some with the image.
    };

    SheetStore(const Backend::Traits& backend, const StagePlan& plan, Evaluate evaluate);

    /// Puts what some of the image's texels read in the workspace. Threads may do so at once.
    Sheets supply(const Rect& texels, Workspace& workspace);

private:
    using Run = AssembleSheet::Run;

    /// What it takes to fill one sheet.
    struct Order {
        Sheet shape;
        /// These are empty if the sheet is whole already, or if nothing that is read of it shows.
        std::vector<Run> columns = {}, rows = {};
        int first_channel = 0;
    };

    struct Inputs {
        std::vector<Order> orders;
        std::map<BlockCache::Key, BlockCache::Block> blocks;
    };

    /// How a stage's sheet is cut into blocks.
    struct Blocking {
        int width = 0, height = 0;
        /// The cost of one cell, counted in cells of the finest stages that feed it.
        double cost = 1;
    };

    Order order(const SheetRead& read, const Rect& cells) const;
    std::vector<Order> orders_of(const Stage& reader, const Rect& cells, SlotSet slots,
                                 Workspace& workspace);
    Inputs with_blocks(std::vector<Order> orders, Workspace& workspace);
    Sheet whole_sheet(const SheetRead& read, const Rect& cells, Workspace& workspace);
    /// Into the workspace, unless a place is given.
    Sheets assemble(Inputs inputs, Workspace& workspace, float* place = nullptr) const;
    void work_ahead_of(const BlockCache::Key& key, Workspace& workspace);
    BlockCache::Block fetch(const BlockCache::Key& key, bool waits, Workspace& workspace);
    BlockCache::Block compute(const BlockCache::Key& key, Inputs inputs, Workspace& workspace);
    Rect cells_of(const BlockCache::Key& key) const;

    const StagePlan& plan_;
    Evaluate evaluate_;
    std::vector<Blocking> blockings_;
    BlockPool pool_;
    BlockCache cache_;
    std::mutex whole_mutex_;
    /// The sheets that are read anywhere, which are put together only once.
    std::map<std::array<int, 5>, std::shared_ptr<float>> whole_;
    std::atomic<unsigned> turn_ = 0;
};

}  // namespace texkiln
