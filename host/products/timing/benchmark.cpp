// Times a source on each backend.
#include "host/products/timing/benchmark.h"

#include <algorithm>

#include "host/bake/machine.h"
#include "host/bake/pipeline.h"
#include "host/products/compare/backends.h"
#include "host/products/export/exporter.h"
#include "host/support/system/atomic_file.h"
#include "host/support/system/process.h"
#include "kernels/cpu/simd_level.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

constexpr int usual_runs = 5;

void time_evaluation(const Pass& pass, const Backend& backend, int runs, Timing& timing) {
    const bool on_gpu = backend.traits().is_gpu;
    const Devices devices(backend);
    std::vector<double> evaluate;
    std::vector<double> transfer;
    for (int run = 0; run < runs; ++run) {
        // One stream at a time, or each one's events would also count the others' kernels.
        Pipeline pipeline(pass, devices,
                          {pass.image(),
                           {256},
                           pass.settings.depth != Depth::single,
                           on_gpu ? 1 : 0,
                           Pipeline::Timed::gpu});
        const Stopwatch stopwatch;
        pipeline.run_on_host([](std::span<const Tile> /*tiles*/) { return [] {}; });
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
    Pipeline pipeline(pass, devices, {pass.image(), {256}, pass.settings.depth != Depth::single});
    pipeline.run_on_host([](std::span<const Tile> /*tiles*/) { return [] {}; });
    const DeviceWork work = pipeline.device_work();
    timing.status = Timing::Status::emulated;
    timing.reason = "the device is emulated, and its times would say nothing of a GPU";
    timing.counts = {static_cast<double>(work.instructions) / timing.texels(),
                     static_cast<double>(work.global_bytes) / timing.texels(),
                     static_cast<double>(work.launches) / pipeline.tile_count()};
}

void time_whole_bake(Request request, const Settings& settings, const std::string& preset, int runs,
                     Timing& timing) {
    request.backend = timing.backend;
    request.settings["frames"] = "0";
    const char* const name = !preset.empty()                  ? ""
                             : settings.depth >= Depth::eight ? "/{output}.png"
                                                              : "/all.exr";
    Observer silence;
    std::vector<double> encode, total, processor, host;
    BakeCost sum;
    for (int run = 0; run < runs; ++run) {
        const ScratchFolder scratch;
        const Stopwatch stopwatch;
        const std::vector<BakedFile> files =
            export_files(request, {.name = scratch.path + name, .preset = preset}, silence);
        total.push_back(stopwatch.seconds());
        encode.push_back(files.front().encoding_seconds);
        sum = {};
        for (const BakedFile& file : files) {
            sum = {sum.cpu_seconds + file.cost.cpu_seconds,
                   sum.host_seconds + file.cost.host_seconds,
                   sum.bytes_to_host + file.cost.bytes_to_host,
                   sum.bytes_to_device + file.cost.bytes_to_device};
        }
        processor.push_back(sum.cpu_seconds);
        host.push_back(sum.host_seconds);
    }
    timing.encode = Spread::of(encode);
    timing.total = Spread::of(total);
    timing.cost = {Spread::of(processor).median, Spread::of(host).median, sum.bytes_to_host,
                   sum.bytes_to_device};
}

/// Fills in why a backend cannot be opened, if it cannot.
std::unique_ptr<Backend> open_for_timing(Timing& timing, const Request& request) {
    try {
        std::unique_ptr<Backend> backend = open_backend(timing.backend, Hardware(request));
        timing.device = backend->traits().device;
        return backend;
    } catch (const RunError& error) {
        timing.status = Timing::Status::unavailable;
        timing.reason = error.what();
    }
    return nullptr;
}

/// A backend, at its own size.
struct Entrant {
    Timing& timing;
    std::unique_ptr<Backend> backend;
    Request request;
    Pass pass;
};

/// Compares each size on all of the backends that can take it. Empty if they agree.
std::string disagreement(const std::vector<Entrant>& entrants) {
    std::set<double> sizes;
    for (const Entrant& entrant : entrants) {
        std::vector<const Backend*> able;
        for (const Entrant& other : entrants) {
            if (other.timing.texels() >= entrant.timing.texels()) {
                able.push_back(other.backend.get());
            }
        }
        if (!sizes.insert(entrant.timing.texels()).second ||
            (able.size() == 1 && able[0]->traits().is_emulated)) {
            continue;
        }
        for (const Verdict& verdict :
             compare_backends(entrant.request.source, entrant.pass, able, false)) {
            if (verdict.outcome != Verdict::Outcome::same) {
                return verdict.first + " and " + verdict.second + " disagree: " + verdict.summary();
            }
        }
    }
    return "";
}

std::vector<Timing> run_benchmark(const Request& request, const Sizer& sized,
                                  const std::vector<std::string>& names, std::optional<int> runs,
                                  const std::string& preset) {
    Job job(request);
    std::vector<Timing> timings;
    timings.reserve(names.size());
    std::vector<Entrant> entrants;
    for (const std::string& name : names) {
        Timing& timing = timings.emplace_back(Timing{request.source, name, ""});
        std::unique_ptr<Backend> backend = open_for_timing(timing, request);
        Request own = sized(backend ? backend->traits() : Backend::Traits{name, ""});
        const Settings size = resolve_settings(job.recipe, own.settings);
        Settings settings = job.settings;
        timing.width = settings.width = size.width;
        timing.height = settings.height = size.height;
        timing.samples = settings.samples;
        Pass pass = job.compile(settings);
        if (backend) {
            entrants.push_back({timing, std::move(backend), std::move(own), std::move(pass)});
        }
    }
    const std::string fault = disagreement(entrants);
    for (const auto& [timing, backend, own, pass] : entrants) {
        if (!fault.empty()) {
            timing.status = Timing::Status::disagrees;
            timing.reason = fault;
        } else if (backend->traits().is_emulated) {
            count_work(pass, *backend, timing);
            time_whole_bake(own, pass.settings, preset, runs.value_or(1), timing);
        } else {
            time_evaluation(pass, *backend, runs.value_or(usual_runs), timing);
            time_whole_bake(own, pass.settings, preset, runs.value_or(usual_runs), timing);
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

std::optional<double> Timing::ceiling() const {
    return backend == "cpu" && cost && cost->host_seconds > 0
               ? std::optional(cost->cpu_seconds / cost->host_seconds)
               : std::nullopt;
}

const char* Timing::status_name() const {
    return std::array{"timed", "unavailable", "emulated", "disagrees"}[static_cast<int>(status)];
}

MachineInfo describe_machine(const Request& request) {
    const CudaInventory cuda = cuda_inventory();
    const std::vector<int> gpus = Hardware(request).gpus;
    const int gpu = gpus.empty() ? 0 : gpus.front();
    const bool has_gpu = gpu >= 0 && gpu < std::ssize(cuda.devices);
    return {cpu_name(), std::string(chosen_simd_level().name),
            has_gpu ? cuda.devices[gpu].name : "", cuda.driver, thread_count(request.threads)};
}

std::vector<Timing> benchmark(const Request& request, const Sizer& sized,
                              const std::vector<std::string>& backends, std::optional<int> runs,
                              const std::string& preset) {
    std::vector<Timing> timings;
    with_threads(request.threads,
                 [&] { timings = run_benchmark(request, sized, backends, runs, preset); });
    const auto reference = std::find_if(timings.begin(), timings.end(), [](const Timing& timing) {
        return timing.backend == "reference";
    });
    for (Timing& timing : timings) {
        if (reference != timings.end() && timing.status == Timing::Status::timed) {
            timing.speedup = reference->evaluate.median / timing.evaluate.median *
                             (timing.texels() / reference->texels());
        }
    }
    return timings;
}

}  // namespace texkiln
