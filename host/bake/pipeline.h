// Streams a pass's tiles through one or more backends, with a bounded number in flight.
#pragma once

#include <span>

#include "host/bake/job.h"
#include "host/image/tile.h"
#include "host/mesh/rasteriser.h"
#include "kernels/backend.h"

namespace texkiln {

class Pipeline {
public:
    struct Options {
        Rect region;     ///< The texels to evaluate.
        int chunk_side;  ///< Tiles are this high, and a multiple of it wide.
        bool allow_halves;
        int most_in_flight = 0;  ///< 0 for as many as keep the threads busy.
    };

    /// Gets the same tile from each backend. Runs in parallel; its commits run in reading order.
    using Consumer = std::function<Commit(std::span<const Tile> tiles)>;

    /// Builds the tables and buffers. Out of device memory, it tries fewer and smaller tiles.
    Pipeline(const Pass& pass, const std::vector<const Backend*>& backends, const Options& options);

    void run(const Consumer& consume);

    /// Wall time spent on tables and on binning the mesh.
    double preparation_seconds() const { return preparation_seconds_; }
    DeviceTimes device_times() const;
    /// What the mesh's UVs deserve a warning for, once the pipeline has run.
    std::vector<std::string> warnings() const;

private:
    /// One tile in flight.
    struct Slot {
        std::vector<std::unique_ptr<Evaluator>> evaluators;
        Commit commit;
    };

    void allocate(int slots);
    int tile_count() const;
    Rect tile_rect(int index) const;
    std::vector<Tile> evaluate(Slot& slot, const Rect& rect);

    const Pass& pass_;
    Options options_;
    std::vector<int> averaged_normals_;
    ValueFormat format_;
    int tile_width_ = 0;
    double preparation_seconds_ = 0;
    std::optional<Rasteriser> rasteriser_;
    std::vector<std::unique_ptr<Engine>> engines_;
    std::vector<Slot> slots_;
};

}  // namespace texkiln
