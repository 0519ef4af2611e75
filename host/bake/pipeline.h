// Streams a pass's tiles through the devices that share them, with a bounded number in flight.
#pragma once

#include <deque>
#include <span>

#include "host/bake/job.h"
#include "host/bake/listener.h"
#include "host/bake/loaded_plan.h"
#include "host/bake/machine.h"
#include "host/bake/tile_queue.h"
#include "host/bake/writers/tile.h"
#include "host/support/workers.h"

namespace texkiln {

class Pipeline {
public:
    /// `cost` needs the times of the host's kernels, and `device_work` gives a GPU's.
    enum class Timed { nothing, host, gpu };

    struct Options {
        Rect region;  ///< The texels to evaluate.
        TileShape shape;
        bool allow_halves;
        int most_in_flight = 0;  ///< 0 for as many as keep the devices busy.
        Timed timed = Timed::nothing;
    };

    /// A TileConsumer that takes a tile from each backend.
    using JointConsumer = std::function<Commit(std::span<const Tile> tiles)>;

    /// Each tile goes to one of the devices.
    Pipeline(const Pass& pass, const Devices& devices, const Options& options);
    /// Each tile goes to all of the backends, and the consumer gets them side by side.
    Pipeline(const Pass& pass, const std::vector<const Backend*>& backends, const Options& options);

    /// Each tile in flight has a queue, and gets a consumer of its own.
    void run(const std::function<TileConsumer(Queue& queue)>& make_consumer);
    /// The tiles are brought to the host's memory, and one consumer takes them all.
    void run_on_host(const JointConsumer& consume);

    /// Wall time spent on tables and on binning the mesh.
    double preparation_seconds() const { return preparation_seconds_; }
    // The rest are for after it has run.
    DeviceWork device_work() const;
    /// Given the processor's time since before the pipeline was made.
    BakeCost cost(double cpu_seconds) const;
    int tile_count() const;
    /// The backends that baked a tile.
    std::vector<Backend::Traits> contributors() const;
    std::vector<std::string> warnings() const;
    /// Throws an InputError if there is a mesh, and it covered no texel.
    void require_coverage() const;

private:
    struct Station;

    /// One backend's buffers for a tile.
    struct Buffers {
        explicit Buffers(Queue& queue) : workspace(queue), values(queue), flags(queue) {}

        Workspace workspace;
        Buffer<std::byte> values;
        Buffer<uint8_t> flags;
    };

    /// What one tile in flight needs.
    struct Slot {
        Station* station;
        std::vector<std::unique_ptr<Queue>> queues = {};
        std::deque<Buffers> buffers = {};
        JointConsumer consume = {};  ///< Its tiles are in the queues' memory.
        std::vector<Commit> commits = {};
    };

    /// A device's place at the queue.
    struct Station {
        Backend::Traits traits;
        std::vector<std::shared_ptr<LoadedPlan>> plans;
        std::optional<int> spare;  ///< The number of a GPU that the bake can do without.
        int most_slots = 0, most_running = 0, most_chunks = 0;
        int chunks = 0;  ///< In its next tile.
        std::deque<Slot> slots = {};
        std::vector<Slot*> free = {};
        int running = 0, tiles = 0;
        int lost_slots = 0;  ///< The number of slots that the device's memory had no room for.
        double tile_seconds = 0, texels_per_second = 0;  ///< Of its last tile.
    };

    Pipeline(const Pass& pass, const Options& options);
    void add_station(Station station);
    void add_required(const std::vector<const Backend*>& backends);

    // These need the lock.
    /// `is_free` says that this thread is a worker, and has nothing else to do.
    void start_work(bool is_free);
    bool holds_others_up(const Station& station) const;
    void measure(Station& station, const Rect& rect, double seconds);
    void commit_in_order(std::unique_lock<std::mutex>& lock);

    void recover_from_stall();
    bool make_do_with_less(Slot& slot);

    void run_slots(const std::function<JointConsumer(Slot& slot)>& make_consumer);
    void work(Slot& slot, ChunkRun run);
    void bake(Slot& slot, ChunkRun run, std::unique_lock<std::mutex>& lock);
    void evaluate(Slot& slot, const Rect& tile);

    const Pass& pass_;
    Options options_;
    const Devices* devices_ = nullptr;
    ValueFormat format_;
    double preparation_seconds_ = 0;
    double loading_seconds_ = 0;  ///< Processor time.
    std::shared_ptr<const StagePlan> stages_;
    Listener listener_;
    uint64_t covered_texels_ = 0, overlapped_texels_ = 0, missed_texels_ = 0;
    Workers& workers_ = Workers::current();
    std::function<JointConsumer(Slot& slot)> make_consumer_;

    std::mutex mutex_;
    TileQueue<Slot*> queue_;
    std::deque<Station> stations_;
    int tasks_ = 0;
    bool is_committing_ = false;
    std::exception_ptr error_;
};

}  // namespace texkiln
