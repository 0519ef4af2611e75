// Times a source on each backend.
#include "host/timing/benchmark.h"

#include <unistd.h>

#include <algorithm>

#include "host/bake/machine.h"
#include "host/bake/pipeline.h"
#include "host/compare/backends.h"
#include "host/support/stopwatch.h"
#include "kernels/cpu/simd_level.h"

namespace texkiln {
namespace {

/// A name in the temporary folder, whose file goes when this does.
struct ScratchFile {
    std::filesystem::path path = std::filesystem::temp_directory_path() /
                                 ("texkiln-bench-" + std::to_string(getpid()) + ".exr");

    ~ScratchFile() { unlink(path.c_str()); }
};

void time_evaluation(const Pass& pass, const Backend& backend, int runs, Timing& timing) {
    const bool on_gpu = backend.traits().is_gpu;
    const Devices devices(backend);
    std::vector<double> evaluate;
    std::vector<double> transfer;
    for (int run = 0; run < runs; ++run) {
        // One stream at a time, or each one's events would also count the others' kernels.
        Pipeline pipeline(
            pass, devices,
            {pass.image(), 256, pass.settings.depth != Depth::single, on_gpu ? 1 : 0});
        const Stopwatch stopwatch;
        pipeline.run([](std::span<const Tile> /*tiles*/) { return [] {}; });
        evaluate.push_back(pipeline.preparation_seconds() +
                           (on_gpu ? pipeline.device_work().kernels : stopwatch.seconds()));
        transfer.push_back(pipeline.device_work().transfers);
    }
    timing.evaluate = Spread::of(evaluate);
    timing.transfer = Spread::of(transfer);
}

/// An emulator's times would say nothing of a GPU, but its counts are exact.
void count_work(const Pass& pass, const Backend& backend, Timing& timing) {
    const Devices devices(backend);
    Pipeline pipeline(pass, devices, {pass.image(), 256, pass.settings.depth != Depth::single});
    pipeline.run([](std::span<const Tile> /*tiles*/) { return [] {}; });
    const DeviceWork work = pipeline.device_work();
    timing.status = Timing::Status::emulated;
    timing.reason = "the device is emulated, and its times would say nothing of a GPU";
    timing.counts = {static_cast<double>(work.instructions) / timing.texels(),
                     static_cast<double>(work.global_bytes) / timing.texels(),
                     static_cast<double>(work.launches) / pipeline.tile_count()};
}

void time_whole_bake(Request request, int runs, Timing& timing) {
    request.backend = timing.backend;
    request.settings["frames"] = "0";
    Observer silence;
    std::vector<double> encode;
    std::vector<double> total;
    for (int run = 0; run < runs; ++run) {
        const ScratchFile scratch;
        const Stopwatch stopwatch;
        encode.push_back(
            bake_to_files(request, {scratch.path.string()}, silence).front().encoding_seconds);
        total.push_back(stopwatch.seconds());
    }
    timing.encode = Spread::of(encode);
    timing.total = Spread::of(total);
}

/// Fills in why a backend cannot be opened, if it cannot.
std::unique_ptr<Backend> open_for_timing(Timing& timing, const Request& request) {
    try {
        std::unique_ptr<Backend> backend = open_backend(timing.backend, request);
        timing.device = backend->traits().device;
        return backend;
    } catch (const RunError& error) {
        timing.status = Timing::Status::unavailable;
        timing.reason = error.what();
    }
    return nullptr;
}

std::vector<Timing> run_benchmark(const Request& request, const std::vector<std::string>& names,
                                  int runs) {
    Job job(request);
    const Pass pass = job.compile(job.settings);
    std::vector<Timing> timings;
    std::vector<std::unique_ptr<Backend>> owned;
    std::vector<const Backend*> usable;
    for (const std::string& name : names) {
        timings.push_back({request.source, name, ""});
        owned.push_back(open_for_timing(timings.back(), request));
        timings.back().width = pass.settings.width;
        timings.back().height = pass.settings.height;
        timings.back().samples = pass.settings.samples;
        if (owned.back()) {
            usable.push_back(owned.back().get());
        }
    }
    const std::vector<Verdict> verdicts =
        usable.empty() || (usable.size() == 1 && usable[0]->traits().is_emulated)
            ? std::vector<Verdict>()
            : compare_backends(request.source, pass, usable, false);
    const auto wrong = std::find_if(verdicts.begin(), verdicts.end(), [](const Verdict& verdict) {
        return verdict.outcome != Verdict::Outcome::same;
    });
    for (size_t i = 0; i < timings.size(); ++i) {
        if (owned[i] && wrong != verdicts.end()) {
            timings[i].status = Timing::Status::disagrees;
            timings[i].reason =
                wrong->first + " and " + wrong->second + " disagree: " + wrong->summary();
        } else if (owned[i] && owned[i]->traits().is_emulated) {
            count_work(pass, *owned[i], timings[i]);
        } else if (owned[i]) {
            time_evaluation(pass, *owned[i], runs, timings[i]);
            time_whole_bake(request, runs, timings[i]);
        }
    }
    return timings;
}

}  // namespace

Spread Spread::of(std::vector<double> seconds) {
    std::sort(seconds.begin(), seconds.end());
    return {(seconds[(seconds.size() - 1) / 2] + seconds[seconds.size() / 2]) / 2, seconds.front(),
            seconds.back()};
}

const char* Timing::status_name() const {
    return std::array{"timed", "unavailable", "emulated", "disagrees"}[static_cast<int>(status)];
}

MachineInfo describe_machine(const Request& request) {
    const CudaInventory cuda = cuda_inventory();
    const int gpu = chosen_gpus(request).empty() ? 0 : chosen_gpus(request).front();
    const bool has_gpu = gpu >= 0 && gpu < std::ssize(cuda.devices);
    return {cpu_name(), std::string(chosen_simd_level().name),
            has_gpu ? cuda.devices[gpu].name : "", cuda.driver, thread_count(request.threads)};
}

std::vector<Timing> benchmark(const Request& request, const std::vector<std::string>& backends,
                              int runs) {
    std::vector<Timing> timings;
    with_threads(request.threads, [&] { timings = run_benchmark(request, backends, runs); });
    const auto reference = std::find_if(timings.begin(), timings.end(), [](const Timing& timing) {
        return timing.backend == "reference";
    });
    for (Timing& timing : timings) {
        if (reference != timings.end() && timing.status == Timing::Status::timed) {
            timing.speedup = reference->evaluate.median / timing.evaluate.median;
        }
    }
    return timings;
}

}  // namespace texkiln
