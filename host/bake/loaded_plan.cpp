// A plan's programs on one backend, with the sheets that they have computed there.
#include "host/bake/loaded_plan.h"

#include "host/bake/points.h"
#include "host/support/workers.h"

namespace texkiln {
namespace {

/// The tile itself is still to do, so even an image of one tile has work left.
double share_left(const Rect& region, const Rect& tile) {
    const double own = 1.0 * tile.width * tile.height / region.width / region.height;
    return 1 - share_through(region, tile) + own;
}

}  // namespace

LoadedPlan::LoadedPlan(const Backend& backend, std::shared_ptr<const StagePlan> plan)
    : backend_(backend),
      plan_(std::move(plan)),
      engines_(plan_->steps.size() + 1),
      sheets_(backend.traits(), *plan_, std::bind_front(&LoadedPlan::evaluate_stage, this)) {
    const auto load_all = [&] {
        parallel_for(engines_.size(), [&](size_t i) {
            const StagePlan::Step& step = i < plan_->steps.size() ? plan_->steps[i] : plan_->image;
            if (step.domain.width > 0) {
                engines_[i] = backend.load(step.stage.schedule.program);
            }
        });
    };
    if (backend.traits().is_gpu) {
        with_threads(0, load_all);  // it may be in the background, where there are no workers
    } else {
        load_all();
    }
}

double LoadedPlan::table_seconds() const {
    double seconds = 0;
    for (const auto& engine : engines_) {
        seconds += engine ? engine->table_seconds : 0;
    }
    return seconds;
}

LoadedPlan::Inputs LoadedPlan::image_inputs(const Rect& texels, Vec2<int> counted,
                                            Workspace& workspace) {
    // Sheets come first, since computing them uses the workspace's planes.
    Inputs inputs{{}, sheets_.supply(texels, workspace)};
    const std::vector<int>& planes = plan_->image.stage.schedule.planes;
    if (plan_->image.layout) {
        inputs.surface = rasteriser_.fill(plan_->image, texels, counted, workspace);
    } else if (!planes.empty() && !plan_->points.empty()) {
        std::vector<float> values(texels.plane_size() * planes.size());
        fill_points(plan_->points, planes, texels, values.data());
        inputs.surface.planes = workspace.planes.upload(values);
    } else {
        inputs.surface.planes = inputs.sheets.planes;
    }
    return inputs;
}

CoverageCounts LoadedPlan::evaluate_image(TileJob job, Vec2<int> counted, Workspace& workspace) {
    const Inputs inputs = image_inputs(job.rect, counted, workspace);
    job.planes = inputs.surface.planes;
    job.sheets = inputs.sheets.views;
    job.share_left = share_left(plan_->image.domain, job.rect);
    workspace.queue.evaluate(*engines_.back(), job);
    return inputs.surface.counts != nullptr ? *workspace.counts.download(inputs.surface.counts, 1)
                                            : CoverageCounts{};
}

void LoadedPlan::evaluate_stage(int stage, TileJob job, Workspace& workspace) {
    const StagePlan::Step& step = plan_->steps[stage];
    if (step.layout) {
        job.planes = rasteriser_.fill(step, job.rect, {0, 0}, workspace).planes;
    }
    job.share_left = share_left(step.domain, job.rect);
    workspace.queue.evaluate(*engines_[stage], job);
}

}  // namespace texkiln
