// Times a source on each backend.
#pragma once

#include <optional>

#include "host/support/request.h"
#include "kernels/backend.h"

namespace texkiln {

/// Seconds, over the timed runs.
struct Spread {
    double median = 0, fastest = 0, slowest = 0;

    static Spread of(std::vector<double> seconds);
};

struct Timing {
    enum class Status { timed, unavailable, emulated, disagrees };

    std::string source, backend, device;
    Status status = Status::timed;
    std::string reason = {};  ///< Why there are no times.
    int width = 0, height = 0, samples = 0;
    /// Computing the values, tables included. On a GPU, by CUDA events.
    Spread evaluate = {};
    Spread transfer = {};                ///< Copies to and from a GPU, by CUDA events.
    Spread encode = {};                  ///< Compressing and writing, summed over the threads.
    Spread total = {};                   ///< A whole bake to files.
    std::optional<double> speedup = {};  ///< Of evaluation, over the reference.

    /// The cost of a whole bake. Times are medians.
    std::optional<BakeCost> cost = {};

    /// What an emulated GPU did, without the building of tables.
    struct Counts {
        double instructions_per_texel, global_bytes_per_texel, launches_per_tile;
    };
    std::optional<Counts> counts = {};

    double texels() const { return static_cast<double>(width) * height; }
    /// On the CPU, the most that an infinitely fast GPU could speed this bake up.
    std::optional<double> ceiling() const;
    const char* status_name() const;
};

struct MachineInfo {
    std::string cpu, simd, gpu, driver;
    int threads;
};

MachineInfo describe_machine(const Request& request);

/// The request at the size that a backend should be timed at. Its own `backend` is not used.
using Sizer = std::function<Request(const Backend::Traits& backend)>;

/// Checks that the backends give the same image, which also warms them up, and then times each.
/// The whole bake is to the preset's files, if one is named, or else to the format of its depth.
std::vector<Timing> benchmark(const Request& request, const Sizer& sized,
                              const std::vector<std::string>& backends, std::optional<int> runs,
                              const std::string& preset);

}  // namespace texkiln
