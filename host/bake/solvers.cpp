// Runs the kernels of the filters that need a whole sheet at once.
#include "host/bake/solvers.h"

#include "kernels/filters/erosion.h"
#include "kernels/filters/regions.h"

namespace texkiln {
namespace {

void find_regions(const Solver& solver, const Sheet& shape, float* values, Queue& queue) {
    Buffer<uint64_t> links(queue);
    const RegionGrid regions{values,
                             links.reserve(shape.size() / shape.channels),
                             shape.width,
                             shape.height,
                             solver.wraps_across,
                             solver.wraps_down};
    queue.launch(StartRegions{regions});
    queue.launch(JoinRegions{regions});
    queue.launch(MeasureRegions{regions});
    queue.launch(FinishRegions{regions});
    queue.wait();
}

/// Water has the time to cross a third of the terrain, so a finer grid gives the same valleys.
void erode(const Solver& solver, const Sheet& shape, float* values, Queue& queue) {
    Buffer<float> planes(queue);
    Terrain terrain{values,           nullptr, shape.width, shape.height, solver.wraps_across,
                    solver.wraps_down};
    terrain.planes = planes.filled(
        static_cast<size_t>(Terrain::plane_count) * terrain.rows * terrain.stride(), 0);
    const int side = std::max(shape.width, shape.height);
    queue.launch(StartErosion{terrain});
    for (int round = 0; round < 2 * parts_covering(side, 6); ++round) {
        queue.launch(ShareWater{terrain, round % 2 * 3});
        queue.launch(ErodeOnce{terrain, round % 2 * 3, 0.035f * static_cast<float>(side),
                               0.7f * solver.amount});
    }
    queue.launch(FinishErosion{terrain});
    queue.wait();
}

}  // namespace

void solve(const Solver& solver, const Sheet& shape, float* values, Queue& queue) {
    if (solver.kind == Solver::Kind::regions) {
        find_regions(solver, shape, values, queue);
    } else if (solver.kind == Solver::Kind::erosion) {
        erode(solver, shape, values, queue);
    }
}

}  // namespace texkiln
