// Schedules an image's program, and those of the stages that its filters need.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

class Stager {
public:
    Stager(const Builder& builder, bool lists_graph)
        : builder_(builder), lists_graph_(lists_graph), is_needed_(builder.stages.size()) {}

    /// `flag` may be `no_term`.
    Stage image(const std::vector<TermId>& channels, TermId flag, int samples);

    /// What the images so far read, directly or not.
    std::vector<Stage> earlier_stages();

private:
    Stage make(const StageTerms& terms, TermId flag, const std::vector<TermId>& given = {});
    bool can_share_with(const SheetRead& read) const;

    const Builder& builder_;
    bool lists_graph_;
    std::vector<bool> is_needed_;
    int sharing_stage_ = -1;
    std::vector<TermId> shared_;  ///< What that stage computes for the image.
};

/// The terms, and the channels of every stage that they need.
std::vector<TermId> with_stage_channels(const Builder& builder, std::vector<TermId> terms);

}  // namespace texkiln
