// How the work on the host grows with its input: skeletons and meshes.
#include <benchmark/benchmark.h>

#include "host/bake/job.h"
#include "host/bake/pipeline.h"
#include "host/bake/writers/writer.h"
#include "kernels/math/sphere.h"

namespace texkiln {
namespace {

/// Compiling a `branches` node is what grows it.
void grow_branches(benchmark::State& state) {
    while (state.KeepRunning()) {
        Job job({.source = "branches",
                 .assignments = {"attractors=" + std::to_string(state.range(0))}});
        benchmark::DoNotOptimize(job.compile(job.settings));
    }
}

/// A sphere in 64 islands, with gaps between them for the margin to fill.
Mesh make_sphere(int64_t triangles) {
    constexpr int islands = 8;
    const int quads = static_cast<int>(std::lround(std::sqrt(triangles / 2.0) / islands));
    Mesh mesh;
    for (int island = 0; island < islands * islands; ++island) {
        const auto first = static_cast<uint32_t>(mesh.vertices.size());
        const int island_row = island / islands;
        const Vec2<float> corner{static_cast<float>(island % islands),
                                 static_cast<float>(island_row)};
        for (int y = 0; y <= quads; ++y) {
            for (int x = 0; x <= quads; ++x) {
                const Vec2<float> within =
                    Vec2<float>{static_cast<float>(x), static_cast<float>(y)} * (1.0f / quads);
                const Vec3<float> point = sphere_direction(
                    (corner.x + within.x) / islands, min((corner.y + within.y) / islands, 1.0f));
                mesh.vertices.push_back(
                    {point, point, (corner + within * 0.9f) * (1.0f / islands)});
                const uint32_t here = first + y * (quads + 1) + x;
                if (x < quads && y < quads) {
                    mesh.triangles.push_back({here, here + 1, here + quads + 2});
                    mesh.triangles.push_back({here, here + quads + 2, here + quads + 1});
                }
            }
        }
    }
    return mesh;
}

/// All of a 4096x4096 bake of noise to an EXR, but for reading the mesh's file.
void bake_mesh(benchmark::State& state) {
    Job job({.source = "noise", .settings = {{"size", "4k"}, {"outputs", "fac"}}});
    job.settings.mesh = "in memory";
    job.model.emplace(make_sphere(state.range(0)), job.settings);
    const ImageSpec spec{FileFormat::exr, 4096, 4096, {"Y"}, 16};
    while (state.KeepRunning()) {
        const Pass pass = job.compile(job.settings);
        AtomicFile file(std::filesystem::temp_directory_path() / "never-published.exr");
        const auto writer = open_writer(file, spec);
        Pipeline(pass, Devices(*open_cpu_backend()), {pass.image(), writer->tile_shape(), true})
            .run([&](Queue& queue) { return writer->make_encoder(queue); });
        writer->finish();
    }
    state.counters["triangles"] = static_cast<double>(state.range(0));
}

BENCHMARK(grow_branches)->Arg(100'000)->Arg(1'000'000)->Unit(benchmark::kSecond);
BENCHMARK(bake_mesh)
    ->Arg(100'000)
    ->Arg(1'000'000)
    ->Arg(10'000'000)
    ->Unit(benchmark::kSecond)
    ->UseRealTime();

}  // namespace
}  // namespace texkiln
