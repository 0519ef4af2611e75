// Schedules an image's program, and those of the stages that its filters need.
#include "host/lower/stager.h"

#include <algorithm>
#include <utility>

#include "host/graph/passes/stage_sharing.h"
#include "host/graph/printer.h"
#include "host/graph/tasks.h"
#include "host/lower/coordinates.h"
#include "kernels/ir/cost_model.h"

namespace texkiln {
namespace {

void add_read(std::vector<SheetRead>& reads, const SheetRead& read) {
    const auto same = std::find_if(reads.begin(), reads.end(), [&](const SheetRead& other) {
        return other.stage == read.stage;
    });
    if (same == reads.end()) {
        reads.push_back(read);
        return;
    }
    same->slots |= read.slots;
    if (read.is_anywhere) {
        same->is_anywhere = true;
        same->bounds = read.bounds;
    }
    same->shift = std::max(same->shift, read.shift);
    same->reach = {std::max(same->reach.x, read.reach.x), std::max(same->reach.y, read.reach.y)};
}

}  // namespace

Stage Stager::make(const StageTerms& terms, TermId flag, const std::vector<TermId>& given) {
    Stage stage{terms.grid, terms.is_on_mesh,
                schedule(builder_.graph, terms.channels, flag, given)};
    stage.schedule.program.sample_offsets = sample_offsets(terms.samples);
    stage.graph_text = lists_graph_ ? graph_text(builder_.graph, terms.channels) : "";
    stage.query = terms.query;
    stage.solver = terms.solver;
    stage.crosses_seams = terms.crosses_seams;
    // A flat material may have been given something that the mesh decides.
    stage.is_on_mesh |= builder_.mesh != nullptr && !stage.schedule.planes.empty();
    stage.schedule.program.owned = builder_.owned;
    for (const TermId call : stage.schedule.calls) {
        for (auto [read, end] = builder_.sheet_reads.equal_range(call); read != end; ++read) {
            add_read(stage.reads, read->second);
            is_needed_[read->second.stage] = true;
        }
    }
    return stage;
}

/// Each texel must be the very same cell of the sheet, and not one that the sheet repeats there.
bool Stager::can_share_with(const SheetRead& read) const {
    const StageTerms& stage = builder_.stages[read.stage];
    const auto covers = [](const GridAxis& axis, int size) {
        return axis.period == 0 || axis.period >= size;
    };
    return stage == StageTerms{builder_.texels, stage.channels} && !read.bounds &&
           !read.is_anywhere && covers(stage.grid.x, builder_.settings.width) &&
           covers(stage.grid.y, builder_.settings.height);
}

Stage Stager::image(const std::vector<TermId>& channels, TermId flag, int samples) {
    const StageTerms terms{builder_.texels, channels, samples, builder_.mesh != nullptr};
    Stage alone = make(terms, flag);
    if (!builder_.graph.passes.has(CompilerPass::stage_sharing) || samples > 1 ||
        builder_.print_log.flag != no_term || alone.is_on_mesh || !alone.schedule.planes.empty()) {
        return alone;
    }
    for (const SheetRead& read : alone.reads) {
        if (!can_share_with(read)) {
            continue;
        }
        shared_ = terms_to_share(builder_.graph, channels, builder_.stages[read.stage].channels);
        if (!shared_.empty() &&
            std::ssize(shared_) * builder_.settings.width <= costs::stages::most_shared_in_a_row) {
            sharing_stage_ = read.stage;
            return make(terms, flag, shared_);
        }
    }
    return alone;
}

std::vector<Stage> Stager::earlier_stages() {
    while (!is_needed_.empty() && !is_needed_.back()) {
        is_needed_.pop_back();
    }
    std::vector<Stage> stages(is_needed_.size());
    for (size_t i = stages.size(); i-- > 0;) {
        if (!is_needed_[i]) {
            continue;
        }
        StageTerms terms = builder_.stages[i];
        const auto shared = std::cmp_equal(i, sharing_stage_) ? std::ssize(shared_) : 0;
        terms.channels.insert(terms.channels.end(), shared_.begin(), shared_.begin() + shared);
        stages[i] = make(terms, no_term);
        stages[i].shared_channels = static_cast<int>(shared);
    }
    return stages;
}

std::vector<TermId> with_stage_channels(const Builder& builder, std::vector<TermId> terms) {
    std::set<int> taken;
    for (size_t before = 0; before < terms.size() && !builder.stages.empty();) {
        before = terms.size();
        const Tasks needed(builder.graph, terms);
        for (const auto& [call, read] : builder.sheet_reads) {
            if (needed.is_needed(call) && taken.insert(read.stage).second) {
                const std::vector<TermId>& more = builder.stages[read.stage].channels;
                terms.insert(terms.end(), more.begin(), more.end());
            }
        }
    }
    return terms;
}

}  // namespace texkiln
