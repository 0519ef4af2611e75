// A plan's programs on one backend, with the sheets that they have computed there.
#pragma once

#include "host/bake/rasteriser.h"
#include "host/bake/sheet_store.h"
#include "kernels/backend.h"

namespace texkiln {

/// How much of a region is done, once the tiles up to this one are.
inline double share_through(const Rect& region, const Rect& tile) {
    const double across = 1.0 * (tile.x - region.x + tile.width) / region.width;
    return (tile.y - region.y + tile.height * across) / region.height;
}

/// Threads may share one, each with a workspace of its own.
class LoadedPlan {
public:
    /// All that some of a stage's cells read. It lasts until the workspace is used again.
    struct Inputs {
        Rasteriser::Filled surface;  ///< It has no counts unless there is a mesh.
        SheetStore::Sheets sheets;
    };

    /// A GPU's stages are compiled side by side. The backend must outlive this.
    LoadedPlan(const Backend& backend, std::shared_ptr<const StagePlan> plan);

    const Backend& backend() const { return backend_; }
    double table_seconds() const;

    /// `counted` is as the rasteriser takes it.
    Inputs image_inputs(const Rect& texels, Vec2<int> counted, Workspace& workspace);
    /// Computes some of the image, and any of the earlier stages that it needs. The job's inputs
    /// are filled in here.
    CoverageCounts evaluate_image(TileJob job, Vec2<int> counted, Workspace& workspace);

private:
    void evaluate_stage(int stage, TileJob job, Workspace& workspace);

    const Backend& backend_;
    std::shared_ptr<const StagePlan> plan_;
    std::vector<std::unique_ptr<Engine>> engines_;  ///< For each step, and then for the image.
    SheetStore sheets_;
    Rasteriser rasteriser_{*plan_};
};

}  // namespace texkiln
