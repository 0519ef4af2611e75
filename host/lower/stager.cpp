// Schedules an image's program, and those of the stages that its filters need.
#include "host/lower/stager.h"

#include <algorithm>

#include "host/graph/printer.h"
#include "host/graph/tasks.h"
#include "host/lower/coordinates.h"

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

Stage Stager::make(const StageTerms& terms, TermId flag) {
    Stage stage{terms.grid, terms.is_on_mesh, schedule(builder_.graph, terms.channels, flag)};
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

Stage Stager::image(const std::vector<TermId>& channels, TermId flag, int samples) {
    return make({builder_.texels, channels, samples, builder_.mesh != nullptr}, flag);
}

std::vector<Stage> Stager::earlier_stages() {
    while (!is_needed_.empty() && !is_needed_.back()) {
        is_needed_.pop_back();
    }
    std::vector<Stage> stages(is_needed_.size());
    for (size_t i = stages.size(); i-- > 0;) {
        if (is_needed_[i]) {
            stages[i] = make(builder_.stages[i], no_term);
        }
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
