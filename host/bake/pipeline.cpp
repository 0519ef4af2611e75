// Streams a pass's tiles through the devices that share them, with a bounded number in flight.
#include "host/bake/pipeline.h"

#include <fmt/core.h>

#include <utility>

#include "host/bake/processor_time.h"

namespace texkiln {
namespace {

/// A CPU tile stays in cache until it is compressed. A GPU tile must outweigh its launch.
constexpr int cpu_tile_texels = 1 << 16;
constexpr int gpu_tile_texels = 1 << 20;
constexpr int least_gpu_tile_texels = 1 << 18;
constexpr int gpu_tile_bytes = 1 << 27;
constexpr int gpu_tiles_in_flight = 6;
/// Each row of tiles that is kept together takes a few bytes for each texel.
constexpr int most_kept_texels = 1 << 25;

/// Lets go of a lock for a scope.
class Unlocked {
public:
    explicit Unlocked(std::unique_lock<std::mutex>& lock) : lock_(lock) { lock_.unlock(); }
    ~Unlocked() { lock_.lock(); }

private:
    std::unique_lock<std::mutex>& lock_;
};

}  // namespace

Pipeline::Pipeline(const Pass& pass, const Options& options)
    : pass_(pass),
      options_(options),
      format_(options.allow_halves ? ValueFormat::half : ValueFormat::single),
      queue_(options.region, options.shape.side) {
    const Stopwatch stopwatch;
    stages_ = std::make_shared<StagePlan>(pass, pass.compiled.image, options.region);
    preparation_seconds_ = stopwatch.seconds();
}

Pipeline::Pipeline(const Pass& pass, const Devices& devices, const Options& options)
    : Pipeline(pass, options) {
    devices_ = &devices;
    for (const auto& backend : devices.required()) {
        add_required({backend.get()});
    }
}

Pipeline::Pipeline(const Pass& pass, const std::vector<const Backend*>& backends,
                   const Options& options)
    : Pipeline(pass, options) {
    add_required(backends);
}

void Pipeline::add_required(const std::vector<const Backend*>& backends) {
    const ProcessorTime loading;
    Station station{backends.front()->traits(), {}, {}};
    for (const Backend* const backend : backends) {
        station.plans.push_back(std::make_shared<LoadedPlan>(*backend, stages_));
        preparation_seconds_ += station.plans.back()->table_seconds();
    }
    loading_seconds_ += loading.seconds();
    add_station(std::move(station));
}

void Pipeline::add_station(Station station) {
    const int planes = pass_.channel_count() + pass_.compiled.image.schedule.program.planes;
    const bool on_gpu = station.traits.is_gpu && station.plans.size() == 1;
    const int texels =
        on_gpu ? std::min(gpu_tile_texels, gpu_tile_bytes / 4 / planes) : cpu_tile_texels;
    const int side = options_.shape.side;
    station.most_chunks = std::clamp(texels / side / side, 1, queue_.columns());
    // A GPU that has a narrow image to itself takes several rows at once.
    if (on_gpu && options_.shape.may_stack && !station.spare && devices_->required().size() == 1) {
        station.most_chunks =
            std::max(station.most_chunks, std::min(texels, least_gpu_tile_texels) / side / side);
    }
    station.chunks = station.spare ? 1 : station.most_chunks;

    // A second tile for each thread lets it go on while an earlier tile holds up the commits.
    const int threads = workers_.count();
    const int busy = on_gpu         ? std::min(2 * threads, gpu_tiles_in_flight)
                     : threads == 1 ? 1
                                    : 2 * threads;
    station.most_slots = options_.most_in_flight > 0 ? options_.most_in_flight : busy;
    if (on_gpu) {
        // A GPU's buffers are slow to allocate, so each set should serve more than one tile.
        const int tiles = parts_covering(queue_.unclaimed(), station.most_chunks);
        station.most_slots = std::min(station.most_slots, std::max(tiles / 2, 1));
    }
    if (options_.shape.keeps_rows) {
        const int rows = std::max(most_kept_texels / side / options_.region.width, 2);
        station.most_slots = std::min(station.most_slots, rows);
    }
    station.most_running = on_gpu ? station.most_slots : std::min(threads, station.most_slots);
    stations_.push_back(std::move(station));
    int running = 0;
    for (const Station& each : stations_) {
        running += each.most_running;
    }
    workers_.allow_waiting(running - threads);
}

/// Tiles leave in order, so a device that is slow enough would keep the fastest waiting.
bool Pipeline::holds_others_up(const Station& station) const {
    const Station* fastest = &station;
    bool has_spare = false;
    for (const Station& other : stations_) {
        has_spare = has_spare || other.spare;
        if (other.most_slots > 0 && other.texels_per_second > fastest->texels_per_second) {
            fastest = &other;
        }
    }
    // A GPU's first tile pays for warming it up.
    return has_spare && station.tiles > 1 &&
           station.tile_seconds * fastest->most_running >
               2 * fastest->tile_seconds * fastest->most_slots;
}

void Pipeline::measure(Station& station, const Rect& rect, double seconds) {
    ++station.tiles;
    station.tile_seconds = seconds;
    station.texels_per_second = 1.0 * station.most_running * rect.width * rect.height / seconds;
    const Station& first = stations_.front();
    if (seconds < first.tile_seconds || station.texels_per_second > first.texels_per_second) {
        station.chunks = std::min(2 * station.chunks, station.most_chunks);
    }
}

void Pipeline::start_work(bool is_free) {
    for (Station& station : stations_) {
        // Until one tile has fitted in its memory, and been timed, a GPU gets no second.
        const bool is_proven = !station.traits.is_gpu || station.tiles > (station.spare ? 1 : 0);
        while (!error_ && queue_.unclaimed() > 0 && station.most_slots > 0 &&
               station.running < (is_proven ? station.most_running : 1) &&
               !holds_others_up(station)) {
            if (station.free.empty() && std::ssize(station.slots) >= station.most_slots) {
                break;
            }
            Slot* const slot = station.free.empty() ? &station.slots.emplace_back(Slot{&station})
                                                    : station.free.back();
            std::erase(station.free, slot);
            ++station.running;
            ++tasks_;
            const ChunkRun run =
                queue_.claim(options_.shape.keeps_rows ? queue_.columns() : station.chunks);
            const auto task = [this, slot, run] { work(*slot, run); };
            std::exchange(is_free, false) ? workers_.submit_for_self(task) : workers_.submit(task);
        }
    }
}

void Pipeline::work(Slot& slot, ChunkRun run) {
    std::unique_lock lock(mutex_);
    try {
        if (!error_) {
            bake(slot, run, lock);
        }
        --slot.station->running;
        start_work(is_committing_ || !queue_.can_take());
        commit_in_order(lock);
        recover_from_stall();
    } catch (...) {
        error_ = error_ ? error_ : std::current_exception();
    }
    if (--tasks_ == 0) {
        workers_.wake();
    }
}

/// After a tile has been given back, every slot may be holding a later one that waits behind it.
void Pipeline::recover_from_stall() {
    const auto is_at_work = [](const Slot* slot) { return slot->station->most_slots > 0; };
    while (tasks_ == 1 && !error_ && queue_.unclaimed() > 0) {
        const std::optional<Slot*> recalled = queue_.recall(is_at_work);
        if (!recalled) {
            return;
        }
        (*recalled)->station->free.push_back(*recalled);
        start_work(true);
    }
}

/// Out of device memory, a GPU goes on with its other slots, or else with smaller tiles.
bool Pipeline::make_do_with_less(Slot& slot) {
    Station& station = *slot.station;
    if (std::ssize(station.slots) - station.lost_slots > 1) {
        ++station.lost_slots;
        return true;
    }
    if (station.most_chunks == 1) {
        return false;
    }
    station.most_chunks /= 2;
    station.chunks = std::min(station.chunks, station.most_chunks);
    station.free.push_back(&slot);
    return true;
}

void Pipeline::bake(Slot& slot, ChunkRun run, std::unique_lock<std::mutex>& lock) {
    Station& station = *slot.station;
    const Rect rect = queue_.rect_of(run);
    const Stopwatch stopwatch;
    try {
        const int widest = station.most_chunks * options_.shape.side;
        const int step = options_.shape.keeps_rows ? widest : rect.width;
        const Unlocked unlocked(lock);
        slot.commits.clear();
        for (int left = 0; left < rect.width; left += step) {
            evaluate(slot, {rect.x + left, rect.y, std::min(step, rect.width - left), rect.height});
        }
    } catch (const RunError& error) {
        queue_.give_back(run);
        slot.commits.clear();
        slot.consume = nullptr;
        slot.buffers.clear();
        if (dynamic_cast<const OutOfDeviceMemory*>(&error) != nullptr && make_do_with_less(slot)) {
            return;
        }
        if (!station.spare) {
            throw;
        }
        station.most_slots = 0;
        const Unlocked unlocked(lock);
        devices_->dismiss(*station.spare, error.what());
        return;
    }
    measure(station, rect, stopwatch.seconds());
    queue_.deliver(run, &slot);
}

void Pipeline::evaluate(Slot& slot, const Rect& tile) {
    const Vec2<int> halo = options_.shape.halo;
    const Rect rect =
        overlap({tile.x, tile.y, tile.width + halo.x, tile.height + halo.y}, options_.region);
    CoverageCounts counts{};
    const bool has_flags = stages_->image.stage.schedule.program.flag != no_value;
    const size_t flag_bytes = has_flags ? rect.plane_size() / 8 : 0;
    std::vector<Tile> tiles;
    for (const std::shared_ptr<LoadedPlan>& plan : slot.station->plans) {
        const size_t i = tiles.size();
        if (i == slot.queues.size()) {
            slot.queues.push_back(plan->backend().make_queue());
            Queue& made = *slot.queues.back();
            made.is_timed = options_.timed == (made.is_on_host() ? Timed::host : Timed::gpu);
        }
        Buffers& own =
            i < slot.buffers.size() ? slot.buffers[i] : slot.buffers.emplace_back(*slot.queues[i]);
        std::byte* const values =
            own.values.reserve(rect.plane_size() * pass_.channel_count() * value_size(format_));
        uint8_t* const flags = own.flags.reserve(flag_bytes);
        counts = plan->evaluate_image(
            {.rect = rect, .format = format_, .values = values, .flags = flags},
            {tile.width, tile.height}, own.workspace);
        if (has_flags) {
            listener_.note(rect, own.flags.download(flags, flag_bytes));
        }
        tiles.push_back(Tile{rect, format_, values}.cropped(tile.width, tile.height));
    }
    if (!slot.consume) {
        slot.consume = make_consumer_(slot);
    }
    slot.commits.push_back(slot.consume(tiles));
    slot.commits.emplace_back([this, counts] {
        covered_texels_ += counts.covered;
        overlapped_texels_ += counts.overlapped;
        missed_texels_ += counts.missed;
    });
}

void Pipeline::commit_in_order(std::unique_lock<std::mutex>& lock) {
    if (std::exchange(is_committing_, true)) {
        return;
    }
    for (std::optional<Slot*> next; !error_ && (next = queue_.take());) {
        Slot& slot = **next;
        {
            const Unlocked unlocked(lock);
            for (const Commit& commit : std::exchange(slot.commits, {})) {
                commit();
            }
        }
        slot.station->free.push_back(&slot);
        start_work(!queue_.can_take());
    }
    is_committing_ = false;
}

void Pipeline::run(const std::function<TileConsumer(Queue& queue)>& make_consumer) {
    run_slots([&](Slot& slot) {
        return [consume = make_consumer(*slot.queues[0])](std::span<const Tile> tiles) {
            return consume(tiles[0]);
        };
    });
}

void Pipeline::run_on_host(const JointConsumer& consume) {
    run_slots([&](Slot& slot) {
        return [&](std::span<const Tile> made) {
            std::vector<Tile> tiles(made.begin(), made.end());
            for (size_t i = 0; i < tiles.size(); ++i) {
                const size_t bytes =
                    tiles[i].plane_size * pass_.channel_count() * value_size(format_);
                tiles[i].values = slot.buffers[i].values.download(tiles[i].values, bytes);
            }
            return consume(tiles);
        };
    });
}

void Pipeline::run_slots(const std::function<JointConsumer(Slot& slot)>& make_consumer) {
    make_consumer_ = make_consumer;
    const auto welcome = [this](const std::shared_ptr<LoadedPlan>& loaded, int gpu) {
        const std::scoped_lock lock(mutex_);
        if (!error_ && queue_.unclaimed() > 0) {
            add_station({loaded->backend().traits(), {loaded}, gpu});
            start_work(false);
        }
    };
    const std::shared_ptr<void> invitation =
        devices_ != nullptr ? devices_->invite(stages_, welcome) : nullptr;
    {
        const std::scoped_lock lock(mutex_);
        start_work(true);
    }
    workers_.help_until([this] {
        const std::scoped_lock lock(mutex_);
        return tasks_ == 0;
    });
    if (error_) {
        std::rethrow_exception(error_);
    }
    if (!queue_.is_finished()) {
        throw std::logic_error("the bake stopped with tiles left over");
    }
}

DeviceWork Pipeline::device_work() const {
    DeviceWork total;
    for (const Station& station : stations_) {
        for (const Slot& slot : station.slots) {
            for (const auto& queue : slot.queues) {
                total += queue->work();
            }
        }
    }
    return total;
}

BakeCost Pipeline::cost(double cpu_seconds) const {
    const DeviceWork all = device_work();
    BakeCost cost{cpu_seconds - loading_seconds_, cpu_seconds - loading_seconds_, all.bytes_to_host,
                  all.bytes_to_device};
    for (const Station& station : stations_) {
        for (const Slot& slot : station.slots) {
            for (const auto& queue : slot.queues) {
                cost.host_seconds -= queue->is_on_host() ? queue->work().kernels : 0;
            }
        }
    }
    return cost;
}

int Pipeline::tile_count() const {
    int tiles = 0;
    for (const Station& station : stations_) {
        tiles += station.tiles;
    }
    return tiles;
}

std::vector<Backend::Traits> Pipeline::contributors() const {
    std::vector<Backend::Traits> found;
    for (const Station& station : stations_) {
        if (station.tiles > 0) {
            found.push_back(station.traits);
        }
    }
    return found;
}

void Pipeline::require_coverage() const {
    if (pass_.model != nullptr && covered_texels_ == 0) {
        const Window uvs = pass_.model->mesh.uv_bounds();
        const Window& window = pass_.settings.window;
        throw InputError(fmt::format(
            "the mesh covers no texel: its UVs have u from {:g} to {:g} and v from {:g} to {:g}, "
            "and the window is {:g},{:g},{:g},{:g}; "
            "choose another with --window or --uv-set, or put <UDIM> in the file's name",
            uvs.u0, uvs.u1, uvs.v0, uvs.v1, window.u0, window.v0, window.u1, window.v1));
    }
}

std::vector<std::string> Pipeline::warnings() const {
    std::vector<std::string> found =
        devices_ != nullptr ? devices_->warnings() : std::vector<std::string>();
    const std::vector<std::string> said = listener_.lines(pass_, options_.region);
    found.insert(found.end(), said.begin(), said.end());
    if (overlapped_texels_ > 0) {
        found.push_back(
            fmt::format("the mesh's UVs overlap at {} texels; the first triangle gets each of them",
                        overlapped_texels_));
    }
    if (missed_texels_ > 0) {
        found.push_back(fmt::format(
            "the rays of {} of {} texels missed the high mesh, so those texels show the low one; "
            "if the two are in the same place, try a --cage longer than {:.3g}",
            missed_texels_, covered_texels_, pass_.model->cage.length));
    }
    return found;
}

}  // namespace texkiln
