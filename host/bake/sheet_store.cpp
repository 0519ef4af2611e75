// Computes the sheets that filters read, a block at a time and only as they are asked for.
#include "host/bake/sheet_store.h"

#include <algorithm>

namespace texkiln {
namespace {

constexpr int cpu_block_side = 128;
constexpr int gpu_block_side = 512;

/// Tiles go in reading order, so a band of each sheet is enough for none to be computed twice.
size_t cache_budget(const StagePlan& plan) {
    constexpr double band_rows = 768;
    double bytes = 0;
    for (const StagePlan::Step& step : plan.steps) {
        bytes += 4.0 * step.channels() * step.domain.width *
                 std::min<double>(step.domain.height, band_rows);
    }
    return static_cast<size_t>(std::clamp(bytes, 32.0 * (1 << 20), 192.0 * (1 << 20)));
}

DeviceWork since(const DeviceWork& before, const DeviceWork& now) {
    return {now.kernels - before.kernels, now.transfers - before.transfers,
            now.launches - before.launches, now.instructions - before.instructions,
            now.global_bytes - before.global_bytes};
}

class StagedEvaluator final : public Evaluator {
public:
    StagedEvaluator(std::unique_ptr<Evaluator> last, SheetStore& store)
        : last_(std::move(last)), store_(store) {}

    float* planes() override { return last_->planes(); }
    float* sheets(std::span<const Sheet> shapes) override { return last_->sheets(shapes); }
    const uint8_t* flags() const override { return last_->flags(); }
    DeviceWork work() const override { return DeviceWork(earlier_) += last_->work(); }

    void* evaluate(const Rect& rect) override {
        earlier_ += store_.supply(rect, [&](auto shapes) { return sheets(shapes); });
        return last_->evaluate(rect);
    }

private:
    std::unique_ptr<Evaluator> last_;
    SheetStore& store_;
    DeviceWork earlier_;
};

class StagedEngine final : public Engine {
public:
    StagedEngine(const Backend& backend, const std::shared_ptr<const StagePlan>& plan)
        : last_(backend.load(plan->image.schedule.program)), store_(backend, plan) {}

    std::unique_ptr<Evaluator> make_evaluator(const Rect& largest,
                                              ValueFormat format) const override {
        return std::make_unique<StagedEvaluator>(last_->make_evaluator(largest, format), store_);
    }

private:
    std::unique_ptr<Engine> last_;
    mutable SheetStore store_;
};

}  // namespace

SheetStore::SheetStore(const Backend& backend, std::shared_ptr<const StagePlan> plan)
    : plan_(std::move(plan)), workers_(plan_->steps.size()), cache_(cache_budget(*plan_)) {
    const int side = backend.traits().is_gpu ? gpu_block_side : cpu_block_side;
    for (size_t i = 0; i < workers_.size(); ++i) {
        const auto& [stage, domain, rasteriser] = plan_->steps[i];
        if (domain.width == 0) {
            continue;
        }
        // A stage that shrinks another has small blocks, so that what one reads stays small.
        double shrinkage = 1;
        for (const SheetRead& read : stage.reads) {
            const Grid& from = plan_->steps[read.stage].stage.grid;
            const double x = read.is_anywhere ? 1 : from.x.density / stage.grid.x.density;
            const double y = read.is_anywhere ? 1 : from.y.density / stage.grid.y.density;
            shrinkage = std::max({shrinkage, x, y});
            workers_[i].cost = std::max(workers_[i].cost, workers_[read.stage].cost * x * y);
        }
        workers_[i].side =
            std::min(whole_patches(static_cast<int>(std::ceil(2 * side / shrinkage))), side);
        workers_[i].engine = backend.load(stage.schedule.program);
    }
}

Rect SheetStore::cells_of(const BlockCache::Key& key) const {
    const Rect& domain = plan_->steps[key.stage].domain;
    const int side = workers_[key.stage].side;
    return {domain.x + key.column * side, domain.y + key.row * side,
            std::min(side, domain.width - key.column * side),
            std::min(side, domain.height - key.row * side)};
}

SheetStore::Order SheetStore::order(const SheetRead& read, const Rect& cells) const {
    const StagePlan::Step& step = plan_->steps[read.stage];
    const int side = workers_[read.stage].side;
    const Rect bounds = read.bounds.value_or(cells);
    const auto runs = [&](int Rect::*start, int Rect::*size, int period) {
        std::vector<Run> found;
        for (int i = 0; i < cells.*size; ++i) {
            const int cell =
                std::clamp(cells.*start + i, bounds.*start, bounds.*start + bounds.*size - 1);
            const int place = period > 0
                                  ? (cell % period + period) % period
                                  : std::clamp(cell - step.domain.*start, 0, step.domain.*size - 1);
            if (found.empty() || found.back().block != place / side ||
                found.back().from + found.back().length != place % side) {
                found.push_back({i, place / side, place % side, 0});
            }
            ++found.back().length;
        }
        return found;
    };
    return {{nullptr, read.stage, step.channels(), cells.x, cells.y, cells.width, cells.height},
            runs(&Rect::x, &Rect::width, step.stage.grid.x.period),
            runs(&Rect::y, &Rect::height, step.stage.grid.y.period)};
}

/// Threads that need the same blocks start at different ones, and come back to those that another
/// had claimed.
SheetStore::Inputs SheetStore::gather(const Stage& reader, const Rect& cells, DeviceWork& work) {
    Inputs inputs;
    for (const SheetRead& read : reader.reads) {
        const Order& added =
            inputs.orders.emplace_back(order(read, plan_->reached(read, reader.grid, cells)));
        for (const Run& row : added.rows) {
            for (const Run& column : added.columns) {
                inputs.blocks.try_emplace({read.stage, column.block, row.block});
            }
        }
    }
    const unsigned turn = turn_++ * 0x9e3779b1u >> 16;
    auto next =
        std::next(inputs.blocks.begin(), static_cast<ptrdiff_t>(turn * inputs.blocks.size() >> 16));
    for (size_t i = 0; i < 2 * inputs.blocks.size(); ++i, ++next) {
        next = next == inputs.blocks.end() ? inputs.blocks.begin() : next;
        if (!next->second) {
            next->second = fetch(next->first, i >= inputs.blocks.size(), work);
        }
    }
    return inputs;
}

/// A block is claimed only once its inputs are at hand, so whoever waits for it cannot deadlock.
BlockCache::Block SheetStore::fetch(const BlockCache::Key& key, bool waits, DeviceWork& work) {
    for (;;) {
        if (BlockCache::Found found = cache_.find(key, waits); found.block || found.is_claimed) {
            return std::move(found.block);
        }
        const Inputs inputs = gather(plan_->steps[key.stage].stage, cells_of(key), work);
        if (cache_.claim(key)) {
            const Worker& worker = workers_[key.stage];
            BlockCache::Block block;
            const std::shared_ptr<void> fulfilment(
                nullptr, [&](void* /*none*/) { cache_.fulfil(key, block, worker.cost); });
            block = compute(key, inputs, work);
            return BlockCache::Block(block);
        }
    }
}

void SheetStore::fill(const Inputs& inputs, const Room& room) const {
    std::vector<Sheet> shapes;
    shapes.reserve(inputs.orders.size());
    for (const Order& each : inputs.orders) {
        shapes.push_back(each.shape);
    }
    float* to = shapes.empty() ? nullptr : room(shapes);
    for (const auto& [shape, columns, rows] : inputs.orders) {
        for (const Run& row : rows) {
            for (const Run& column : columns) {
                const BlockCache::Key key{shape.stage, column.block, row.block};
                const float* const from = inputs.blocks.at(key)->data();
                const Rect block = cells_of(key);
                for (int channel = 0; channel < shape.channels; ++channel) {
                    for (int y = 0; y < row.length; ++y) {
                        const size_t line =
                            static_cast<size_t>(channel) * shape.height + row.to + y;
                        std::copy_n(from + block.index(channel, column.from, row.from + y),
                                    column.length, to + line * shape.width + column.to);
                    }
                }
            }
        }
        to += shape.size();
    }
}

BlockCache::Block SheetStore::compute(const BlockCache::Key& key, const Inputs& inputs,
                                      DeviceWork& work) {
    const StagePlan::Step& step = plan_->steps[key.stage];
    Worker& worker = workers_[key.stage];
    std::unique_ptr<Evaluator> evaluator;
    if (const std::scoped_lock lock(mutex_); !worker.idle.empty()) {
        evaluator = std::move(worker.idle.back());
        worker.idle.pop_back();
    }
    if (!evaluator) {
        evaluator =
            worker.engine->make_evaluator({0, 0, worker.side, worker.side}, ValueFormat::single);
    }
    const Rect cells = cells_of(key);
    if (step.rasteriser) {
        step.rasteriser->fill(
            {cells.x - step.domain.x, cells.y - step.domain.y, cells.width, cells.height},
            evaluator->planes());
    }
    fill(inputs, [&](auto shapes) { return evaluator->sheets(shapes); });
    const DeviceWork before = evaluator->work();
    const auto* const values = static_cast<const float*>(evaluator->evaluate(cells));
    work += since(before, evaluator->work());
    auto block = std::make_shared<const std::vector<float>>(
        values, values + cells.plane_size() * step.channels());
    const std::scoped_lock lock(mutex_);
    worker.idle.push_back(std::move(evaluator));
    return block;
}

DeviceWork SheetStore::supply(const Rect& texels, const Room& room) {
    DeviceWork work;
    fill(gather(plan_->image, texels, work), room);
    return work;
}

std::unique_ptr<Engine> load_stages(const Backend& backend,
                                    const std::shared_ptr<const StagePlan>& plan) {
    if (plan->image.reads.empty()) {
        return backend.load(plan->image.schedule.program);
    }
    return std::make_unique<StagedEngine>(backend, plan);
}

}  // namespace texkiln
