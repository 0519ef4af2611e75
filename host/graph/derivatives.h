// How terms change across one texel, by forward differentiation of the graph.
#pragma once

#include <functional>

#include "host/graph/graph.h"

namespace texkiln {

class Derivatives {
public:
    enum Axis { rightward, upward };

    /// A pattern is differenced across the texel, or else taken as flat.
    Derivatives(Graph& graph, bool differences_patterns);

    TermId of(TermId term, Axis axis);

    /// For a source, which has no rule.
    void declare(TermId term, Axis axis, TermId derivative) { known_[axis][term] = derivative; }
    /// Gives a term that has no rule a twin, which is built only if it must be differentiated.
    void equate(TermId term, std::function<TermId()> build) { twins_[term] = std::move(build); }

    /// Carries derivatives round the loops that have been closed since they were asked for.
    void finish_loops();

private:
    struct Unfinished {
        int loop, variable, derivative;
        Axis axis;
    };

    TermId resolve(TermId term, Axis axis);
    std::vector<TermId> inputs(TermId id);
    TermId derive(TermId id, Axis axis);
    TermId derive_operation(TermId id, Axis axis);
    TermId derive_output(const Term& term, Axis axis);

    Graph& graph_;
    bool differences_patterns_;
    std::array<std::unordered_map<TermId, TermId>, 2> known_;
    std::map<TermId, std::function<TermId()>> twins_;
    std::map<TermId, TermId> built_twins_;
    std::vector<Unfinished> unfinished_;
};

}  // namespace texkiln
