// Which cells of each stage a part of an image needs, and the mesh under them.
#include "host/bake/stage_plan.h"

#include <algorithm>

namespace texkiln {
namespace {

Rect joined(const Rect& a, const Rect& b) {
    const int x = std::min(a.x, b.x);
    const int y = std::min(a.y, b.y);
    return a.width == 0 ? b
                        : Rect{x, y, std::max(a.x + a.width, b.x + b.width) - x,
                               std::max(a.y + a.height, b.y + b.height) - y};
}

Rect kept_within(const Rect& rect, const Rect& bounds) {
    const auto column = [&](int x) { return std::clamp(x, bounds.x, bounds.x + bounds.width - 1); };
    const auto row = [&](int y) { return std::clamp(y, bounds.y, bounds.y + bounds.height - 1); };
    return {column(rect.x), row(rect.y), column(rect.x + rect.width - 1) - column(rect.x) + 1,
            row(rect.y + rect.height - 1) - row(rect.y) + 1};
}

Rect grown(const Rect& rect, int x, int y) {
    return {rect.x - x, rect.y - y, rect.width + 2 * x, rect.height + 2 * y};
}

}  // namespace

StagePlan::StagePlan(const Pass& pass, Stage last, const Rect& region)
    : image{std::move(last), pass.image()}, model(pass.model), points(pass.points) {
    if (model != nullptr) {
        const Settings& settings = pass.settings;
        image.layout =
            layout_over({settings.width, settings.height, settings.window, settings.margin});
    }
    for (const Stage& stage : pass.compiled.stages) {
        steps.push_back({stage});
    }
    const auto ask = [&](const Stage& reader, const Rect& cells, double reach) {
        for (const SheetRead& read : reader.reads) {
            const Rect wanted = reached(read, reader.grid, cells);
            Rect& domain = steps[read.stage].domain;
            domain = joined(domain, kept_within(wanted, read.bounds.value_or(wanted)));
            const Grid& grid = steps[read.stage].stage.grid;
            const double more =
                read.shift / reader.grid.x.density +
                std::max(read.reach.x / grid.x.density, read.reach.y / -grid.y.density);
            steps[read.stage].reach =
                std::max(steps[read.stage].reach, read.is_anywhere ? -INFINITY : reach + more);
        }
    };
    ask(image.stage, region, 0);
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        Grid& grid = step->stage.grid;
        Rect& domain = step->domain;
        if (domain.width == 0) {
            continue;
        }
        // A small window need not wrap, and then needs far less than a period.
        const Window needed = grid.window_of(domain);
        grid.x.period = needed.u0 >= 0 && needed.u1 <= 1 ? 0 : grid.x.period;
        grid.y.period = needed.v0 >= 0 && needed.v1 <= 1 ? 0 : grid.y.period;
        domain = grid.x.period > 0 ? Rect{0, domain.y, grid.x.period, domain.height} : domain;
        domain = grid.y.period > 0 ? Rect{domain.x, 0, domain.width, grid.y.period} : domain;
        ask(step->stage, domain, step->reach);
        if (step->stage.is_on_mesh) {
            // The image's own margin must find its neighbours filled.
            lay_out(*step, pass.settings.margin + 2);
        }
    }
}

/// Each seam's edge claims a square of cells, so a mesh with many of them looks less far across.
void StagePlan::lay_out(Step& step, int margin) const {
    constexpr double most_claims = 1 << 27;
    constexpr double widest = 256;
    const Grid& grid = step.stage.grid;
    step.crosses_seams = step.stage.crosses_seams && step.reach > 0;
    if (step.crosses_seams) {
        const double affordable =
            std::sqrt(most_claims / static_cast<double>(model->seam_edges + 1)) / 2;
        const double wanted = step.reach * std::max(grid.x.density, -grid.y.density) + 2;
        margin = std::max(margin, static_cast<int>(std::min({wanted, affordable, widest})));
    }
    step.layout =
        layout_over({step.domain.width, step.domain.height, grid.window_of(step.domain), margin});
}

SlotSet StagePlan::slots_in(const Rect& texels) const {
    const auto has_slots = [](const Mesh& mesh) { return mesh.has_several(&Piece::slot); };
    if (!image.layout || (model->sculpt && has_slots(*model->sculpt))) {
        return all_slots;
    }
    const std::vector<FaceLabel>& labels = model->attributes.labels;
    SlotSet slots = 0;
    image.layout->for_each_triangle(texels, [&](uint32_t triangle) {
        const float slot = std::ranges::upper_bound(labels, triangle, {}, &FaceLabel::end)->slot;
        slots |= slot_bit(static_cast<int>(slot));
    });
    return slots;
}

std::shared_ptr<const Layout> StagePlan::layout_over(const Raster& raster) const {
    for (const Step& step : steps) {
        if (step.layout && step.layout->raster() == raster) {
            return step.layout;
        }
    }
    return std::make_shared<Layout>(model->mesh, raster);
}

std::vector<Program> StagePlan::programs() const {
    std::vector<Program> needed{image.stage.schedule.program};
    for (const Step& step : steps) {
        if (step.domain.width > 0) {
            needed.push_back(step.stage.schedule.program);
        }
    }
    return needed;
}

Rect StagePlan::reached(const SheetRead& read, const Grid& reader, const Rect& cells) const {
    if (steps[read.stage].stage.solver.kind != Solver::Kind::none) {
        return read.bounds.value_or(cells);  // a solver takes its own grid, and no more
    }
    const auto shift = static_cast<int>(std::ceil(read.shift));
    const Rect under =
        steps[read.stage].stage.grid.cells_in(reader.window_of(grown(cells, shift, shift)));
    // One more cell allows for a kernel's rounding.
    return grown(read.is_anywhere ? read.bounds.value_or(under) : under, read.reach.x + 1,
                 read.reach.y + 1);
}

}  // namespace texkiln
