// Computes the sheets that filters read, a block at a time and only as they are asked for.
#include "host/bake/sheet_store.h"

#include <algorithm>
#include <utility>

#include "host/bake/solvers.h"

namespace texkiln {
namespace {

constexpr int cpu_block_side = 128;
constexpr int gpu_block_side = 512;

/// Tiles go in reading order, so a band of each sheet is enough for none to be computed twice.
size_t cache_budget(const StagePlan& plan) {
    double bytes = 0;
    for (const StagePlan::Step& step : plan.steps) {
        const double reach = std::max(step.reach, 0.0) * std::abs(step.stage.grid.y.density);
        bytes += 4.0 * step.channels() * step.domain.width *
                 std::min<double>(step.domain.height, 6 * cpu_block_side + 2 * reach);
    }
    return static_cast<size_t>(std::clamp(bytes, 32.0 * (1 << 20), 192.0 * (1 << 20)));
}

/// Numbers the blocks that the runs use from 0, in steps of `step`. Gives their old numbers.
std::vector<int> renumber_blocks(std::vector<AssembleSheet::Run>& runs, int step) {
    std::vector<int> used;
    for (AssembleSheet::Run& run : runs) {
        const auto place = std::find(used.begin(), used.end(), run.block) - used.begin();
        if (place == std::ssize(used)) {
            used.push_back(run.block);
        }
        run.block = static_cast<int>(place) * step;
    }
    return used;
}

}  // namespace

SheetStore::SheetStore(const Backend::Traits& backend, const StagePlan& plan, Evaluate evaluate)
    : plan_(plan),
      evaluate_(std::move(evaluate)),
      blockings_(plan.steps.size()),
      cache_(std::min(cache_budget(plan), backend.memory / 4)) {
    const int side = backend.is_gpu ? gpu_block_side : cpu_block_side;
    for (size_t i = 0; i < blockings_.size(); ++i) {
        const Stage& stage = plan_.steps[i].stage;
        if (plan_.steps[i].domain.width == 0) {
            continue;
        }
        // A stage that shrinks another has small blocks, so that what one reads stays small.
        double shrinkage = 1;
        for (const SheetRead& read : stage.reads) {
            const Grid& from = plan_.steps[read.stage].stage.grid;
            const double x = read.is_anywhere ? 1 : from.x.density / stage.grid.x.density;
            const double y = read.is_anywhere ? 1 : from.y.density / stage.grid.y.density;
            shrinkage = std::max({shrinkage, x, y});
            blockings_[i].cost = std::max(blockings_[i].cost, blockings_[read.stage].cost * x * y);
        }
        // A coarse stage's blocks are low, so that its inputs run less far ahead of the image.
        const double fineness = std::abs(stage.grid.y.density / plan_.image.stage.grid.y.density);
        const auto fitted = [&](double share) {
            return whole_patches(static_cast<int>(std::ceil(side * std::min(share, 1.0))));
        };
        blockings_[i].width = fitted(2 / shrinkage);
        blockings_[i].height = std::min(fitted(fineness), blockings_[i].width);
    }
}

Rect SheetStore::cells_of(const BlockCache::Key& key) const {
    const Rect& domain = plan_.steps[key.stage].domain;
    const auto [width, height, cost] = blockings_[key.stage];
    return {domain.x + key.column * width, domain.y + key.row * height,
            std::min(width, domain.width - key.column * width),
            std::min(height, domain.height - key.row * height)};
}

SheetStore::Order SheetStore::order(const SheetRead& read, const Rect& cells) const {
    const StagePlan::Step& step = plan_.steps[read.stage];
    const Blocking& blocking = blockings_[read.stage];
    const Rect bounds = read.bounds.value_or(cells);
    const auto runs = [&](int Rect::*start, int Rect::*size, int side, int period) {
        std::vector<Run> found;
        const int bounds_end = bounds.*start + bounds.*size;
        const int places = period > 0 ? period : step.domain.*size;
        for (int i = 0; i < cells.*size;) {
            const int cell = std::clamp(cells.*start + i, bounds.*start, bounds_end - 1);
            const int wanted =
                period > 0 ? (cell % period + period) % period : cell - step.domain.*start;
            const int place = std::clamp(wanted, 0, places - 1);
            // Past an edge, each cell repeats the last one.
            const int length = cell != cells.*start + i || place != wanted
                                   ? 1
                                   : std::min({cells.*size - i, bounds_end - cell, places - place,
                                               side - place % side});
            if (found.empty() || found.back().block != place / side ||
                found.back().from + found.back().length != place % side) {
                found.push_back({i, place / side, place % side, 0});
            }
            found.back().length += length;
            i += length;
        }
        return found;
    };
    return {{nullptr, read.stage, step.channels() - step.stage.shared_channels, cells.x, cells.y,
             cells.width, cells.height},
            runs(&Rect::x, &Rect::width, blocking.width, step.stage.grid.x.period),
            runs(&Rect::y, &Rect::height, blocking.height, step.stage.grid.y.period)};
}

std::vector<SheetStore::Order> SheetStore::orders_of(const Stage& reader, const Rect& cells,
                                                     SlotSet slots, Workspace& workspace) {
    std::vector<Order> orders;
    for (const SheetRead& read : reader.reads) {
        const Rect reached = plan_.reached(read, reader.grid, cells);
        if (read.is_anywhere) {
            orders.push_back({whole_sheet(read, reached, workspace)});
        } else if (read.slots != all_slots && (read.slots & slots) == 0) {
            orders.push_back({order(read, reached).shape});
        } else {
            orders.push_back(order(read, reached));
        }
    }
    return orders;
}

/// All the threads that come before it is whole help to compute its blocks.
Sheet SheetStore::whole_sheet(const SheetRead& read, const Rect& cells, Workspace& workspace) {
    const Order wanted = order(read, cells);
    const Solver& solver = plan_.steps[read.stage].stage.solver;
    Sheet sheet = wanted.shape;
    sheet.channels = std::max(sheet.channels, solver.planes);
    const std::array key{read.stage, cells.x, cells.y, cells.width, cells.height};
    std::unique_lock lock(whole_mutex_);
    if (!whole_.contains(key)) {
        lock.unlock();
        Inputs inputs = with_blocks({wanted}, workspace);
        lock.lock();
        if (!whole_.contains(key)) {
            std::shared_ptr<float> values =
                pool_.take(workspace.queue, sheet.size() * sizeof(float));
            workspace.queue.fill(values.get() + wanted.shape.size(), 0,
                                 (sheet.size() - wanted.shape.size()) * sizeof(float));
            const Sheets copying = assemble(std::move(inputs), workspace, values.get());
            workspace.queue.wait();
            solve(solver, sheet, values.get(), workspace.queue);
            whole_[key] = std::move(values);
        }
    }
    sheet.values = whole_[key].get();
    return sheet;
}

/// Threads that need the same blocks start at different ones, and come back to those that another
/// had claimed.
SheetStore::Inputs SheetStore::with_blocks(std::vector<Order> orders, Workspace& workspace) {
    Inputs inputs{std::move(orders), {}};
    for (const Order& added : inputs.orders) {
        for (const Run& row : added.rows) {
            for (const Run& column : added.columns) {
                inputs.blocks.try_emplace({added.shape.stage, column.block, row.block});
            }
        }
    }
    const unsigned turn = turn_++ * 0x9e3779b1u >> 16;
    auto next =
        std::next(inputs.blocks.begin(), static_cast<ptrdiff_t>(turn * inputs.blocks.size() >> 16));
    for (size_t i = 0; i < 2 * inputs.blocks.size(); ++i, ++next) {
        next = next == inputs.blocks.end() ? inputs.blocks.begin() : next;
        if (next->second) {
            continue;
        }
        const bool waits = i >= inputs.blocks.size();
        if (waits) {
            work_ahead_of(next->first, workspace);
        }
        next->second = fetch(next->first, waits, workspace);
    }
    return inputs;
}

/// While another thread computes a block, this one computes those that later tiles will need.
void SheetStore::work_ahead_of(const BlockCache::Key& key, Workspace& workspace) {
    for (BlockCache::Key ahead = key; cache_.find(key, false).is_claimed;) {
        ++ahead.column;
        if (cells_of(ahead).width <= 0) {
            return;
        }
        fetch(ahead, false, workspace);
    }
}

/// A block is claimed only once its inputs are at hand, so whoever waits for it cannot deadlock.
BlockCache::Block SheetStore::fetch(const BlockCache::Key& key, bool waits, Workspace& workspace) {
    for (;;) {
        if (BlockCache::Found found = cache_.find(key, waits); found.block || found.is_claimed) {
            return std::move(found.block);
        }
        Inputs inputs = with_blocks(
            orders_of(plan_.steps[key.stage].stage, cells_of(key), all_slots, workspace),
            workspace);
        if (cache_.claim(key)) {
            return compute(key, std::move(inputs), workspace);
        }
    }
}

BlockCache::Block SheetStore::compute(const BlockCache::Key& key, Inputs inputs,
                                      Workspace& workspace) {
    const Rect cells = cells_of(key);
    const size_t bytes = cells.plane_size() * plan_.steps[key.stage].channels() * sizeof(float);
    try {
        const std::shared_ptr<float> block = pool_.take(workspace.queue, bytes);
        const Sheets sheets = assemble(std::move(inputs), workspace);
        evaluate_(key.stage, {cells, ValueFormat::single, block.get(), nullptr, sheets.views},
                  workspace);
        cache_.fulfil(key, block, bytes, blockings_[key.stage].cost);
        return block;
    } catch (...) {
        cache_.fulfil(key, nullptr, 0, 0);
        throw;
    }
}

SheetStore::Sheets SheetStore::assemble(Inputs inputs, Workspace& workspace, float* place) const {
    if (inputs.orders.empty()) {
        return {};
    }
    std::vector<Run> runs;
    std::vector<AssembleSheet::Block> blocks;
    std::vector<size_t> first_blocks;
    size_t size = 0;
    for (auto& [shape, columns, rows, first_channel] : inputs.orders) {
        first_blocks.push_back(blocks.size());
        const std::vector<int> across = renumber_blocks(columns, 1);
        for (const int down : renumber_blocks(rows, static_cast<int>(across.size()))) {
            for (const int column : across) {
                const BlockCache::Key key{shape.stage, column, down};
                const Rect cells = cells_of(key);
                blocks.push_back({inputs.blocks.at(key).get() + first_channel * cells.plane_size(),
                                  cells.stride(), static_cast<int>(cells.plane_size())});
            }
        }
        for (const Run& row : rows) {
            for (int y = 0; y < row.length; ++y) {
                runs.push_back({row.to + y, row.block, row.from + y, 1});
            }
        }
        runs.insert(runs.end(), columns.begin(), columns.end());
        size += shape.values == nullptr ? shape.size() : 0;
    }
    float* values = place != nullptr ? place : workspace.sheets.reserve(size);
    const Run* own_runs = workspace.runs.upload(runs);
    const AssembleSheet::Block* const all_blocks = workspace.blocks.upload(blocks);
    Sheets sheets{{}, std::move(inputs.blocks)};
    for (const auto& [shape, columns, rows, first_channel] : inputs.orders) {
        const AssembleSheet::Block* const own_blocks =
            all_blocks + first_blocks[sheets.views.size()];
        Sheet& view = sheets.views.emplace_back(shape);
        if (view.values != nullptr) {
            continue;
        }
        if (rows.empty()) {
            workspace.queue.fill(values, 0, shape.size() * sizeof(float));
        } else {
            workspace.queue.launch(AssembleSheet{values, shape.width, shape.height, shape.channels,
                                                 own_runs, own_runs + shape.height,
                                                 static_cast<int>(columns.size()), own_blocks});
            own_runs += shape.height + columns.size();
        }
        view.values = values;
        values += shape.size();
    }
    return sheets;
}

SheetStore::Sheets SheetStore::supply(const Rect& texels, Workspace& workspace) {
    const Stage& image = plan_.image.stage;
    const bool has_slots = std::ranges::any_of(
        image.reads, [](const SheetRead& read) { return read.slots != all_slots; });
    const SlotSet slots = has_slots ? plan_.slots_in(texels) : all_slots;
    std::vector<Order> orders = orders_of(image, texels, slots, workspace);
    // Otherwise the blocks that the image has passed would outlast those that were computed ahead.
    for (const Order& each : orders) {
        if (texels.x == 0 && !each.rows.empty()) {
            cache_.demote_row(each.shape.stage, each.rows.front().block - 1);
        }
    }
    const auto sharing = std::ranges::find_if(image.reads, [&](const SheetRead& read) {
        return plan_.steps[read.stage].stage.shared_channels > 0;
    });
    if (sharing != image.reads.end()) {
        Order& planes = orders.emplace_back(
            order(*sharing, {texels.x, texels.y, texels.stride(), whole_patches(texels.height)}));
        planes.first_channel =
            std::exchange(planes.shape.channels, plan_.steps[sharing->stage].stage.shared_channels);
    }
    Sheets sheets = assemble(with_blocks(std::move(orders), workspace), workspace);
    if (sharing != image.reads.end()) {
        sheets.planes = sheets.views.back().values;
        sheets.views.pop_back();
    }
    return sheets;
}

}  // namespace texkiln
