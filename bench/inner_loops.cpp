// The inner loops alone, on one thread: a tile of each pattern, half conversion and compression.
#include <benchmark/benchmark.h>

#include "host/bake/job.h"
#include "host/bake/writers/zlib_stream.h"
#include "host/lower/nodes/node_type.h"
#include "kernels/backend.h"
#include "kernels/cpu/simd_level.h"
#include "kernels/driver/host_queue.h"
#include "kernels/encode/exr.h"

namespace texkiln {
namespace {

constexpr Rect tile{768, 512, 256, 256};

/// A tile from the middle of a default bake.
struct Prepared {
    Prepared(const std::string& pattern, ValueFormat given)
        : job({.source = pattern, .settings = {{"outputs", "fac"}}}),
          engine(backend->load(job.compile(job.settings).compiled.image.schedule.program)),
          format(given) {}

    Tile evaluate() const {
        queue->evaluate(*engine, {tile, format, values.get()});
        return {tile, format, static_cast<std::byte*>(values.get())};
    }

    std::unique_ptr<Backend> backend = open_cpu_backend();
    std::unique_ptr<Queue> queue = backend->make_queue();
    std::shared_ptr<void> values = queue->allocate(tile.plane_size() * sizeof(float));
    Job job;
    std::unique_ptr<Engine> engine;
    ValueFormat format;
};

void count_texels(benchmark::State& state) {
    state.SetItemsProcessed(static_cast<int64_t>(state.iterations() * tile.plane_size()));
}

void evaluate_tile(benchmark::State& state) {
    const std::string pattern = pattern_names()[state.range(0)];
    const Prepared prepared(pattern, ValueFormat::half);
    while (state.KeepRunning()) {
        benchmark::DoNotOptimize(prepared.evaluate());
    }
    state.SetLabel(pattern);
    count_texels(state);
}

void convert_to_half(benchmark::State& state) {
    const SimdLevel level = usable_simd_levels()[state.range(0)];
    const Prepared prepared("noise", ValueFormat::single);
    std::vector<std::byte> halves(2 * tile.plane_size());
    const ConvertToHalves kernel{prepared.evaluate(), {tile, ValueFormat::half, halves.data()}, 1};
    const std::unique_ptr<Queue> queue = make_host_queue(level.kernels->run_fixed);
    while (state.KeepRunning()) {
        queue->launch(kernel);
        benchmark::ClobberMemory();
    }
    state.SetLabel(std::string(level.name));
    count_texels(state);
}

void compress_chunk(benchmark::State& state) {
    const Prepared prepared("sprinkles", ValueFormat::half);
    const int channel = 0;
    std::vector<uint8_t> chunk(2 * tile.plane_size());
    const PackExrChunks kernel{
        prepared.evaluate(), {tile.width, tile.height, tile.width, 2}, &channel, 1, true,
        chunk.data()};
    while (state.KeepRunning()) {
        prepared.queue->launch(kernel);
        benchmark::DoNotOptimize(zlib_stream(chunk));
    }
    count_texels(state);
}

BENCHMARK(evaluate_tile)->DenseRange(0, std::ssize(pattern_names()) - 1);
BENCHMARK(convert_to_half)->DenseRange(0, std::ssize(usable_simd_levels()) - 1);
BENCHMARK(compress_chunk);

}  // namespace
}  // namespace texkiln
