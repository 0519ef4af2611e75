// Streams a pass's tiles through one or more backends, with a bounded number in flight.
#include "host/bake/pipeline.h"

#include <fmt/core.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "host/support/stopwatch.h"

namespace texkiln {
namespace {

/// A CPU tile stays in cache until it is compressed. A GPU tile must outweigh its launches.
constexpr int cpu_tile_texels = 1 << 16;
constexpr int gpu_tile_texels = 1 << 20;
constexpr int gpu_tile_bytes = 1 << 28;
constexpr int gpu_tiles_in_flight = 6;

/// The mean of several unit normals is not one.
std::vector<int> averaged_normals(const Pass& pass) {
    std::vector<int> channels;
    for (const Layer& layer : pass.compiled.layers) {
        if (layer.kind == ValueKind::normal && pass.settings.samples > 1) {
            channels.push_back(layer.first_channel);
        }
    }
    return channels;
}

int divide_up(int amount, int by) { return (amount + by - 1) / by; }

}  // namespace

Pipeline::Pipeline(const Pass& pass, const std::vector<const Backend*>& backends,
                   const Options& options)
    : pass_(pass),
      options_(options),
      averaged_normals_(averaged_normals(pass)),
      format_(options.allow_halves && averaged_normals_.empty() ? ValueFormat::half
                                                                : ValueFormat::single) {
    const Program& program = pass.compiled.schedule.program;
    const Stopwatch stopwatch;
    if (pass.mesh != nullptr) {
        rasteriser_.emplace(*pass.mesh, pass.settings, pass.compiled.schedule.surface_planes);
    }
    bool on_gpu = false;
    for (const Backend* const backend : backends) {
        engines_.push_back(backend->load(program));
        on_gpu = on_gpu || backend->traits().is_gpu;
    }
    preparation_seconds_ = stopwatch.seconds();

    const int texel_bytes =
        (program.buffer_count + 2 * pass.channel_count()) * static_cast<int>(sizeof(float));
    const int texels =
        on_gpu ? std::min(gpu_tile_texels, gpu_tile_bytes / texel_bytes) : cpu_tile_texels;
    const int side = options.chunk_side;
    tile_width_ = side * std::clamp(texels / side / side, 1, divide_up(options.region.width, side));

    // A second tile for each thread lets it go on while an earlier tile holds up the commits.
    const int threads = tbb::this_task_arena::max_concurrency();
    const int busy = threads == 1 ? 1
                     : on_gpu     ? std::min(2 * threads, gpu_tiles_in_flight)
                                  : 2 * threads;
    allocate(options.most_in_flight > 0 ? options.most_in_flight : busy);
}

void Pipeline::allocate(int slots) {
    for (;;) {
        try {
            slots_.resize(std::min(slots, tile_count()));
            for (Slot& slot : slots_) {
                for (const auto& engine : engines_) {
                    slot.evaluators.push_back(engine->make_evaluator(tile_rect(0), format_));
                }
            }
            return;
        } catch (const OutOfDeviceMemory&) {
            slots_.clear();
            const int chunks = tile_width_ / options_.chunk_side;
            if (chunks == 1 && slots == 1) {
                throw;
            }
            tile_width_ = options_.chunk_side * divide_up(chunks, 2);
            slots = chunks == 1 ? slots / 2 : slots;
        }
    }
}

int Pipeline::tile_count() const {
    return divide_up(options_.region.width, tile_width_) *
           divide_up(options_.region.height, options_.chunk_side);
}

Rect Pipeline::tile_rect(int index) const {
    const Rect& region = options_.region;
    const int columns = divide_up(region.width, tile_width_);
    const int left = index % columns * tile_width_;
    const int top = index / columns * options_.chunk_side;
    return {region.x + left, region.y + top, std::min(tile_width_, region.width - left),
            std::min(options_.chunk_side, region.height - top)};
}

std::vector<Tile> Pipeline::evaluate(Slot& slot, const Rect& rect) {
    float* const surface = slot.evaluators.front()->surface();
    if (rasteriser_) {
        rasteriser_->fill(rect, surface);
    }
    std::vector<Tile> tiles;
    for (const auto& evaluator : slot.evaluators) {
        if (rasteriser_ && evaluator->surface() != surface) {
            std::copy_n(surface, rect.plane_size() * pass_.compiled.schedule.surface_planes.size(),
                        evaluator->surface());
        }
        tiles.push_back(
            {rect, format_, static_cast<std::byte*>(evaluator->evaluate(rect)), rect.plane_size()});
        for (const int channel : averaged_normals_) {
            renormalise(tiles.back().from_channel(channel));
        }
    }
    return tiles;
}

void Pipeline::run(const Consumer& consume) {
    // Tiles leave in order, so by the time that one enters, the last user of its slot has left.
    const auto slot_of = [&](int index) -> Slot& { return slots_[index % slots_.size()]; };
    int next = 0;
    const auto enter = [&](tbb::flow_control& control) {
        if (next == tile_count()) {
            control.stop();
        }
        return next++;
    };
    const auto work = [&](int index) {
        slot_of(index).commit = consume(evaluate(slot_of(index), tile_rect(index)));
        return index;
    };
    const auto leave = [&](int index) { std::exchange(slot_of(index).commit, nullptr)(); };
    tbb::parallel_pipeline(
        slots_.size(), tbb::make_filter<void, int>(tbb::filter_mode::serial_in_order, enter) &
                           tbb::make_filter<int, int>(tbb::filter_mode::parallel, work) &
                           tbb::make_filter<int, void>(tbb::filter_mode::serial_in_order, leave));
}

DeviceTimes Pipeline::device_times() const {
    DeviceTimes total;
    for (const Slot& slot : slots_) {
        for (const auto& evaluator : slot.evaluators) {
            total.kernels += evaluator->times().kernels;
            total.transfers += evaluator->times().transfers;
        }
    }
    return total;
}

std::vector<std::string> Pipeline::warnings() const {
    if (!rasteriser_ || rasteriser_->overlapping_texels() == 0) {
        return {};
    }
    return {fmt::format("the mesh's UVs overlap at {} texels; the first triangle gets each of them",
                        rasteriser_->overlapping_texels())};
}

}  // namespace texkiln
