// Bakes the images of a set of files, and streams their tiles to the files' writers.
#pragma once

#include "host/bake/health.h"
#include "host/bake/pipeline.h"
#include "host/bake/writers/writer.h"

namespace texkiln {

/// What takes a pass's channels, from one of them on.
struct Outlet {
    int first_channel;
    ImageWriter* writer;
};

class Streaming {
public:
    struct Source {
        const Pass& first;
        int images;
        std::function<Pass(int image)> compile;  ///< For those after the first.
    };

    /// `progress` is told the share that is done. `health` may be null.
    Streaming(const Devices& devices, std::vector<Outlet> outlets, Health* health,
              std::function<void(double)> progress)
        : devices_(devices),
          outlets_(std::move(outlets)),
          health_(health),
          progress_(std::move(progress)) {}

    /// Each image is a face or a slice of the files.
    void run_images(const Source& source, bool takes_halves, bool needs_coverage);
    /// The images lie side by side. They are gathered on the host, a band of rows at a time.
    void run_sheet(const Source& source);

    // These are of all that has run.
    double encoding_seconds = 0;
    BakeCost cost;
    std::vector<Backend::Traits> contributors;
    std::vector<std::string> warnings;

private:
    TileConsumer make_encoders(Queue& queue, std::function<void(const Rect&)> when_written);
    void account_for(const Pipeline& pipeline, double cpu_seconds);
    void fill(const Tile& band, const Pass& pass, Vec2<int> corner);

    const Devices& devices_;
    std::vector<Outlet> outlets_;
    Health* health_;
    std::function<void(double)> progress_;
};

}  // namespace texkiln
